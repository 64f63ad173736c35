#pragma once

#include "minioverlap/sign/measured_modes.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// Splits unit vectors into sum_i c_i y_i and a rest, for approximate eigenpairs (theta_i, y_i),
/// and bounds how far sign(Q) y_i is from sign(theta_i) y_i: see docs/proofs.md.
/// All members but the accessors are collective.
class Deflation {
 public:
  explicit Deflation(MeasuredModes measured);

  struct Share {
    double error = 0;
    double rounding = 0;
    int modes_used = 0;
    /// Safely below the eigenvalues that the rest is made of, if the modes tell.
    std::optional<double> expected_smallest{};
  };
  struct Split {
    /// Zero for a mode that a source does not use.
    DenseMatrix coefficients;
    std::vector<Share> shares;
  };

  /// Replaces each source by its rest. It uses the modes whose errors fit in a quarter of its
  /// tolerance. Where that would leave modes out, it first spends products of `problem` on sharper
  /// bounds, which it keeps.
  Split split(const Block& sources, const std::vector<double>& tolerances,
              const SignProblem& problem);
  /// out = sum_i sign(theta_i) c_i y_i, for each source.
  void signed_parts(const Block& out, const Split& split) const;

  /// Room for the rests of `sources` sources, which is kept for the next call.
  Block scratch(int sources) {
    if (scratch_.columns() < sources) scratch_ = Block(measured_.q().space(), sources);
    return scratch_.slice(0, sources);
  }

  int count() const { return modes().count(); }
  const LowModes& modes() const { return measured_.modes(); }

 private:
  /// What is known about one mode.
  struct Knowledge {
    /// No eigenvalue of the other sign is nearer to zero.
    double gap = 0;
    /// A bound on |(|Q| + |theta|)^-1 r|, for the residual r as it is computed.
    std::optional<double> filtered_residual{};
  };

  double sensitivity(int mode) const;
  double noise(int mode) const;
  void filter_residual(int mode, const SignProblem& problem);
  void find_gaps(const SignProblem& problem);
  void sharpen(const std::vector<double>& weights, const SignProblem& problem);
  Share choose(DenseMatrix& coefficients, int source, double tolerance) const;

  MeasuredModes measured_;
  std::vector<Knowledge> knowledge_;
  Block scratch_;
  bool has_gaps_ = false;
};

}  // namespace minioverlap::detail
