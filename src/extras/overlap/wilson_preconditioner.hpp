#pragma once

#include "minioverlap/lattice/wilson.hpp"

namespace minioverlap::detail {

/// A polynomial in M, in single precision, that approximates 1 + weight / (M + shift). The pole
/// stands for the light modes of D(mu), and the constant for all others, on which D is near 1.
class WilsonPreconditioner {
 public:
  /// Allocates nothing, and does not set single precision up.
  WilsonPreconditioner(const WilsonOperator& q, double mass);

  /// False if kappa is not beyond its critical value, so that D has no light modes to match.
  bool is_useful() const { return useful_; }
  int degree() const { return degree_; }

  static constexpr int slots = 3;
  struct Job {
    Vector out, in;
    /// That of `in`, which is not zero. The result is divided by it.
    double norm;
    std::array<Vector, slots> scratch;
  };
  void apply(const std::vector<Job>& jobs) const;

 private:
  const WilsonOperator& q_;
  bool useful_;
  double shift_;
  double weight_;
  double focus_;
  int degree_;
};

}  // namespace minioverlap::detail
