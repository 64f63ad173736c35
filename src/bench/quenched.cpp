#include "bench/quenched.hpp"

#include "bench/site_vectors.hpp"
#include "core/random.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

HeatbathOptions quenched_heatbath() {
  HeatbathOptions options;
  options.sweeps = 6;
  options.overrelaxations = 0;
  options.hot_start = false;
  return options;
}

Vector quenched_source(const HermitianOperator& q, const Geometry& geometry, int number) {
  return vector_of(q, geometry, [&](const Coordinates& n) {
    detail::RandomStream random(1 + number, geometry.extents().index_of(n),
                                detail::Purpose::vector);
    Spinor spinor;
    for (Complex& z : spinor) z = {random.gaussian(), random.gaussian()};
    return spinor;
  });
}

}  // namespace minioverlap::bench
