#pragma once

// The polynomial filter of the eigensolver,
//
//   p(Q) = -T_m(z(Q^2)),   z(t^2) = offset - slope t^2,
//
// where T_m is the Chebyshev polynomial of degree m, and z maps the moduli t from `cutoff` to
// `upper` onto [-1, 1]. There |p| <= 1, and below the cutoff p falls steeply. So the eigenvalues of
// Q nearest zero become the lowest of p(Q), and lie far better apart. One application takes 2 m
// matvecs, and is collective.

#include <array>
#include <cstdint>

#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

/// The scalar polynomial p. For degree 1 it rises with the modulus everywhere.
struct FilterShape {
  /// An estimate of the least modulus.
  double lowest = 0;
  double cutoff = 0;
  double upper = 0;
  int degree = 1;

  /// Chooses the degree that amplifies the modulus `lowest` by a fixed factor, but at most
  /// `most_degree`.
  static FilterShape design(double lowest, double cutoff, double upper, int most_degree);

  /// The same with a higher cutoff, for when too few modes lie below this one.
  FilterShape widened() const;

  /// p at a modulus. Unless the degree is 1, every modulus above the cutoff gives -1.
  double value(double modulus) const;

  /// The inverse, for values below the ceiling.
  double modulus(double value) const;

  /// Values below this belong to moduli that are well clear of the cutoff.
  double ceiling() const;

  /// z(t^2) = offset - slope t^2
  double slope() const { return 2 / ((upper - cutoff) * (upper + cutoff)); }
  double offset() const { return 1 + slope() * cutoff * cutoff; }
};

enum class FilterPrecision { double_only, single_if_available };

/// The operator p(Q).
class ChebyshevFilter : public SimpleOperator {
 public:
  /// It uses two slots of the workspace. Collective.
  ChebyshevFilter(ScaledOperator& q, Workspace& workspace, const FilterShape& shape,
                  FilterPrecision precision);

  void multiply(const Vector& out, const Vector& in) const override;

  void fill_random(const Vector& x, std::uint64_t seed) const override {
    q_.unscaled().fill_random(x, seed);
  }
  /// It holds only as far as the estimate of the least modulus does.
  double norm_bound() const override { return norm_; }

  /// An estimate of what rounding does to an eigenvalue.
  double rounding_error() const override;

  /// The matvecs with Q in one application of the filter.
  int cost() const { return 2 * shape_.degree; }

 private:
  /// Returns p(Q) in, by the three-term recurrence. Its terms take turns in places 0 and 1, and
  /// `in` may be place 1. Place 2 is scratch.
  template <class Real>
  VectorOf<Real> recurrence(const VectorOf<Real>& in, const std::array<Vector, 3>& places) const;

  ScaledOperator& q_;
  Workspace& workspace_;
  FilterShape shape_;
  bool single_;
  double norm_ = space().comm.max(-shape_.value(shape_.lowest));
};

}  // namespace minioverlap::detail
