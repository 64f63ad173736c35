#include "overlap/chiral_operator.hpp"

#include <cstdint>

#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::detail {

void ChiralOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  d_.wilson().fill_random(x, seed);
  project(x);
}

void ChiralOperator::multiply(const Vector& out, const Vector& in) const {
  Kokkos::deep_copy(ExecutionSpace(), part_, in);
  project(part_);
  d_.apply_sign(out, part_, tolerance_);
  axpby(-0.5, part_, chirality_ / 2., out);
  project(out);
  axpby(1, in, 1, out);
}

Columns allocate_basis(const VectorSpace& space, int columns, int wanted) {
  Columns basis = columns_of(Block(space, columns));
  if (columns < wanted) {
    for (const Vector& column : basis) Kokkos::deep_copy(column, 0.);
  }
  return basis;
}

}  // namespace minioverlap::detail
