#pragma once

// Vector algebra whose coefficients and results are Scalars, so that the host need not wait for a
// device between the steps of an iteration:
//
//   out = factor in + c_1 x_1 + c_2 x_2 + c_3 x_3 with its norm,   and   Re x^+ y.
//
// The sums go through TreeSum, so they are compensated and do not depend on the number of threads.
// Both operations are collective.

#include "core/target.hpp"
#include "linalg/block_sum.hpp"
#include "linalg/kernel_matvec.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// Gives each work item a chunk of the reals. element(first, end, step) goes through those, and
/// returns their contribution to the sum.
template <class Element>
struct ChunkKernel {
  static constexpr Index chunk = on_device ? 8 : 64;
  Element element;
  Index size, items;

  KOKKOS_FUNCTION double operator()(Index item, int /*rhs*/) const {
    // On a device, neighbouring items take neighbouring reals.
    const Index first = on_device ? item : item * chunk;
    const Index end = on_device || first + chunk > size ? size : first + chunk;
    return element(first, end, on_device ? items : 1);
  }
};

class Combiner {
 public:
  explicit Combiner(const VectorSpace& space) : space_(space) {}

  /// The fused matvec with the identity in place of Q. `out` may also be `in`.
  void combine(const FusedMatvec<double>& given) {
    const auto matvec = KernelMatvec<double>::of(given);
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      const double factor = matvec.factor();
      double weights[max_terms] = {};  // NOLINT: std::array is not available in device code
      for (int t = 0; t < matvec.term_count; ++t) weights[t] = matvec.coefficients(t);
      double squares = 0;
      for (Index i = first; i < end; i += step) {
        double value = factor * matvec.in[i];
        for (int t = 0; t < matvec.term_count; ++t) value += weights[t] * matvec.terms[t][i];
        matvec.out[i] = value;
        squares += value * value;
      }
      return squares;
    };
    for_each_real("minioverlap::linalg::combine", element, SumTargets::norms({given.norm}));
  }

  /// result = Re x^+ y
  void real_dot(const double* x, const double* y, ScalarAddress result) {
    const auto element = KOKKOS_LAMBDA(Index first, Index end, Index step) {
      double sum = 0;
      for (Index i = first; i < end; i += step) sum += x[i] * y[i];
      return sum;
    };
    for_each_real("minioverlap::linalg::real_dot", element, SumTargets::sums({result}));
  }

 private:
  template <class Element>
  void for_each_real(const char* label, const Element& element, const SumTargets& targets) {
    using Kernel = ChunkKernel<Element>;
    const Index items = (space_.size + Kernel::chunk - 1) / Kernel::chunk;
    const Index count = terms_left_by(items, block_sizes[0]);
    PartialSums partial_sums{};
    partial_sums.terms = targets.any() ? sum_.terms(count, 1) : nullptr;
    partial_sums.count = count;
    launch_and_sum(label, Kernel{element, space_.size, items}, items, 1, block_sizes[0],
                   partial_sums);
    sum_.add_up(space_.comm, targets);
  }

  VectorSpace space_;
  TreeSum sum_;
};

}  // namespace minioverlap::detail
