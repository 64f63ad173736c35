#pragma once

#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

/// A polynomial in M, in single precision, that approximates the inverse of the Wilson operator
/// whose low modes lie where those of D(mu) do.
class WilsonPreconditioner {
 public:
  WilsonPreconditioner(const WilsonOperator& q, double mass);

  /// False if kappa is not beyond its critical value, so that D has no light modes to match.
  bool is_useful() const { return useful_; }
  int degree() const { return degree_; }
  /// Up to a factor; `in` is not zero.
  void apply(const Vector& out, const Vector& in) const;

 private:
  const WilsonOperator& q_;
  bool useful_;
  double shift_;
  double focus_;
  int degree_;
  std::array<SingleVector, 3> scratch_;
};

}  // namespace minioverlap::detail
