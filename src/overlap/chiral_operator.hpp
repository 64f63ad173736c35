#pragma once

// D(0)^+ D(0) in one chirality c = +1 or -1. With the projector P = (1 + c g5) / 2, it is
//
//   P (1 + c sign(Q)) P / 2,
//
// so that it costs one sign function and not two. On the other chirality this operator is 1, so
// that rounding errors there cannot pass for a zero mode. An application is collective, and throws
// SignError if its sign fails. The work space is one vector.

#include <cstdint>

#include "linalg/block_products.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::detail {

class ChiralOperator : public SimpleOperator {
 public:
  ChiralOperator(OverlapOperator& d, int chirality, double tolerance)
      : SimpleOperator(d.space()), d_(d), chirality_(chirality), tolerance_(tolerance) {}

  double norm_bound() const override { return 1; }
  double rounding_error() const override { return tolerance_; }
  /// A random vector of this chirality.
  void fill_random(const Vector& x, std::uint64_t seed) const override;
  /// in + P (c sign(Q) - 1) P in / 2
  void multiply(const Vector& out, const Vector& in) const override;

 private:
  void project(const Vector& x) const { d_.wilson().apply_gamma5(x, chirality_ / 2., x, 0.5); }

  OverlapOperator& d_;
  int chirality_;
  double tolerance_;
  Vector part_ = space().zeros();
};

/// The vectors of a Lanczos basis. If memory allowed fewer `columns` than were `wanted`, they are
/// written at once, since untouched memory would look free when the signs plan theirs.
Columns allocate_basis(const VectorSpace& space, int columns, int wanted);

}  // namespace minioverlap::detail
