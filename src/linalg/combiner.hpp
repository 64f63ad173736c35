#pragma once

#include "core/target.hpp"
#include "linalg/block_sum.hpp"
#include "linalg/kernel_matvec.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Calls an element function for a few reals, and returns their sum.
template <class Element>
struct ChunkKernel {
  static constexpr Index chunk = on_device ? 8 : 64;
  Element element;
  Index size, items;

  KOKKOS_FUNCTION double operator()(Index item, int /*column*/) const {
    // On a device, neighbouring items take neighbouring reals.
    const Index first = on_device ? item : item * chunk;
    const Index end = on_device || first + chunk > size ? size : first + chunk;
    return element(first, end, on_device ? items : 1);
  }
};

/// Queued vector algebra, with its scalars in Scalars. Collective.
class Combiner {
 public:
  explicit Combiner(const VectorSpace& space) : space_(space) {}

  /// The column with the identity in place of Q. `out` may also be `in`.
  void combine(const FusedMatvec<double>& given) {
    const auto column = KernelMatvec<double>::of(given);
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      const double factor = column.factor();
      double weights[max_terms] = {};  // NOLINT: std::array is not available in device code
      for (int t = 0; t < column.term_count; ++t) weights[t] = column.coefficients[t]();
      double squares = 0;
      for (Index i = first; i < end; i += step) {
        double value = factor * column.in[i];
        for (int t = 0; t < column.term_count; ++t) value += weights[t] * column.terms[t][i];
        column.out[i] = value;
        squares += value * value;
      }
      return squares;
    };
    for_each_real("minioverlap::linalg::combine", element, {{given.norm}, true});
  }

  /// result = Re x^+ y
  void real_dot(const double* x, const double* y, ScalarAddress result) {
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      double sum = 0;
      for (Index i = first; i < end; i += step) sum += x[i] * y[i];
      return sum;
    };
    for_each_real("minioverlap::linalg::real_dot", element, {{result}, false});
  }

 private:
  template <class Element>
  void for_each_real(const char* label, const Element& element, const SumTargets& targets) {
    using Kernel = ChunkKernel<Element>;
    const Index items = (space_.size + Kernel::chunk - 1) / Kernel::chunk;
    const Index count = terms_left_by(items, block_sizes[0]);
    launch_and_sum(label, Kernel{element, space_.size, items}, items, 1, block_sizes[0],
                   {targets.any() ? sum_.terms(count, 1) : nullptr, 0, count});
    sum_.add_up(space_.comm, targets);
  }

  VectorSpace space_;
  TreeSum sum_;
};

}  // namespace minioverlap::detail
