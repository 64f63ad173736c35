#pragma once

#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// The polynomial -T_m(z(t^2)), with a linear z. It lies in [-1, 1] for moduli t from `cutoff` to
/// `upper`, and falls ever more steeply below them. For m = 1 it rises with t everywhere.
struct FilterShape {
  /// An estimate of the least modulus.
  double lowest = 0;
  double cutoff = 0;
  double upper = 0;
  int degree = 1;

  /// With the degree that gives `lowest` a fixed lead, but at most `most_degree`.
  static FilterShape design(double lowest, double cutoff, double upper, int most_degree);
  /// For when the cutoff has proved too low.
  FilterShape widened() const;

  double value(double modulus) const;
  /// The inverse, for values below the ceiling.
  double modulus(double value) const;
  /// Values below this belong to moduli that are well clear of the cutoff.
  double ceiling() const;

  /// z(t^2) = offset - slope t^2
  double slope() const { return 2 / ((upper - cutoff) * (upper + cutoff)); }
  double offset() const { return 1 + slope() * cutoff * cutoff; }
};

/// That polynomial of Q. Its lowest eigenvalues are those of Q nearest zero, and far better apart.
class ChebyshevFilter : public SimpleOperator {
 public:
  /// It uses two slots of the workspace. `single` is followed if Q has single precision.
  ChebyshevFilter(ScaledOperator& q, Workspace& workspace, const FilterShape& shape, bool single);

  void multiply(const Vector& out, const Vector& in) const override;
  void fill_random(const Vector& x, std::uint64_t seed) const override {
    q_.unscaled().fill_random(x, seed);
  }
  /// As far as the estimate of the least modulus holds.
  double norm_bound() const override { return norm_; }
  /// An estimate of what rounding does to an eigenvalue.
  double rounding_error() const override;
  /// Applications of Q in one product.
  int cost() const { return 2 * shape_.degree; }

 private:
  template <class Real>
  VectorOf<Real> recurrence(const VectorOf<Real>& in, const std::array<Vector, 3>& places) const;

  ScaledOperator& q_;
  Workspace& workspace_;
  FilterShape shape_;
  bool single_;
  double norm_;
};

}  // namespace minioverlap::detail
