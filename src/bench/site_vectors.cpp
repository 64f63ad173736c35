#include "bench/site_vectors.hpp"

#include <algorithm>
#include <functional>
#include <vector>

#include "core/random.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

Vector vector_of(const HermitianOperator& q, const Geometry& geometry,
                 const std::function<Spinor(const Coordinates&)>& value_at) {
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  std::vector<Complex> values(12 * local.volume());
  using OnHost = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::IndexType<Index>>;
  Kokkos::parallel_for("minioverlap::bench::vector_of", OnHost(0, local.volume()), [&](Index site) {
    const Spinor spinor = value_at(origin + local.site_at(site));
    std::copy(spinor.begin(), spinor.end(), &values[12 * site]);
  });
  Kokkos::fence();
  return q.from_components(values);
}

Spinor uniform_spinor(const Coordinates& extents, const Coordinates& site, Precision precision) {
  detail::RandomStream random(0, extents.index_of(site), detail::Purpose::vector);
  const auto next = [&] {
    // The irrational factor fills all bits of the number.
    const double x = (random.uniform() - 0.5) * (pi / 2);
    return precision == Precision::single_precision ? std::round(x * 0x1p24) * 0x1p-24 : x;
  };
  Spinor spinor;
  for (Complex& z : spinor) z = {next(), next()};
  return spinor;
}

double relative_distance(const VectorSpace& space, const Vector& x, const Vector& y) {
  axpby(-1, y, 1, x);
  return space.norm(x) / space.norm(y);
}

}  // namespace minioverlap::bench
