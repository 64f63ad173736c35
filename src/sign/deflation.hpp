#pragma once

// Deflation treats approximate eigenpairs (theta_i, y_i) of Q, the "modes", apart from the method.
// It splits a source into its part on the modes and a remainder w,
//
//   v = sum_i c_i y_i + w,   sign(Q) v ~ sum_i sign(theta_i) c_i y_i + sign(Q) w,
//
// and the method computes only sign(Q) w, which lacks the eigenvalues that slow it down. The first
// sum has an error of at most sum_i |c_i| s_i, with s_i from mode_bounds.hpp. A source uses only as
// many modes as fit in a quarter of its tolerance, and leaves the others in w. The modes need be
// neither orthogonal nor the lowest: see docs/proofs.md.

#include <optional>
#include <vector>

#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/mode_bounds.hpp"

namespace minioverlap::detail {

/// The share of a source's tolerance that the errors of the modes may take.
inline constexpr double deflation_share = 0.25;

class Deflation {
 public:
  /// What deflation has done to one source.
  struct SourceSplit {
    int modes_used = 0;
    /// The terms `deflation` and `rounding` that it adds to the error bound.
    ErrorTerms errors{};
    /// A modulus safely below the eigenvalues that the remainder is made of, if the modes tell.
    std::optional<double> expected_smallest{};
  };
  struct Split {
    /// The c_i, in a column for each source. They are zero for the modes that it does not use.
    DenseMatrix coefficients;
    std::vector<SourceSplit> sources{};
  };

  explicit Deflation(MeasuredModes measured);

  const MeasuredModes& measured() const { return bounds_.measured(); }
  int count() const { return bounds_.modes().count(); }

  /// Room for so many vectors, which is kept for the next call. Collective.
  Block scratch(int vectors);

  /// Replaces each source, of norm 1, by its remainder w. If its tolerance would leave modes out,
  /// matvecs are first spent on sharper bounds, within the limit of `problem`, whose source and
  /// output are not used. Collective.
  Split split(const Block& sources, const std::vector<double>& tolerances,
              const SignProblem& problem);

  /// out = sum_i sign(theta_i) c_i y_i, for each source.
  void sign_of_mode_parts(const Block& out, DenseMatrix coefficients) const;

 private:
  SourceSplit choose_modes(DenseMatrix& coefficients, int source, double tolerance) const;

  ModeBounds bounds_;
  Block scratch_;
};

}  // namespace minioverlap::detail
