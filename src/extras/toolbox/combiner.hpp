#pragma once

#include "kernels/tree_sum.hpp"

namespace minioverlap::detail {

/// Queued vector algebra, with its scalars in Scalars. Collective.
class Combiner {
 public:
  explicit Combiner(const VectorSpace& space) : space_(space) {}

  /// The column with the identity in place of Q. `out` may also be `in`.
  void combine(const Column<double>& column);
  /// result = Re x^+ y
  void real_dot(const Vector& x, const Vector& y, ScalarAddress result);

 private:
  template <class Element>
  void for_each_real(const char* label, const Element& element, const SumTargets& targets);

  VectorSpace space_;
  TreeSum sum_;
};

}  // namespace minioverlap::detail
