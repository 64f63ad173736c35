#include "sign/deflation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"

namespace minioverlap::detail {
namespace {

/// The spectrum of a remainder is guessed to start this many times below the last mode.
constexpr double margin_below_modes = 8;
/// A mode that is this many times below the norm of Q says nothing about the next eigenvalue.
constexpr double isolated_mode_ratio = 1e6;

}  // namespace

Deflation::Deflation(MeasuredModes measured) : bounds_(std::move(measured)) {}

Block Deflation::scratch(int vectors) {
  if (scratch_.columns() < vectors) scratch_ = Block(bounds_.measured().q().space(), vectors);
  return scratch_.slice(0, vectors);
}

Deflation::Split Deflation::split(const Block& sources, const std::vector<double>& tolerances,
                                  const SignProblem& problem) {
  // c_i = y_i^+ v / |y_i|^2. A mode's weight is its greatest part in a source, over that source's
  // share of the tolerance.
  const Block& y = bounds_.modes().vectors;
  Split split{y.inner(sources)};
  std::vector<double> weights(count());
  for (int s = 0; s < sources.columns(); ++s) {
    for (int i = 0; i < count(); ++i) {
      const double norm = bounds_.measured().norm(i);
      split.coefficients(i, s) /= norm * norm;
      const double part = std::abs(split.coefficients(i, s)) * norm;
      weights[i] = std::max(weights[i], part / (deflation_share * tolerances[s]));
    }
  }
  bounds_.sharpen(weights, problem);
  for (int s = 0; s < sources.columns(); ++s) {
    split.sources.push_back(choose_modes(split.coefficients, s, tolerances[s]));
  }
  // w = v - sum_i c_i y_i
  sources.combine(-1, y, split.coefficients, 1);
  return split;
}

/// Takes the modes in the order of their errors while those fit, and zeroes the others'
/// coefficients.
Deflation::SourceSplit Deflation::choose_modes(DenseMatrix& coefficients, int source,
                                               double tolerance) const {
  std::vector<double> parts;
  std::vector<std::pair<double, int>> errors_and_modes;
  for (int i = 0; i < count(); ++i) {
    parts.push_back(std::abs(coefficients(i, source)) * bounds_.measured().norm(i));
    const double error = parts[i] * bounds_.sign_error(i);
    errors_and_modes.emplace_back(std::isfinite(error) ? error : INFINITY, i);
  }
  std::sort(errors_and_modes.begin(), errors_and_modes.end());

  // The remainder's spectrum starts at the least mode that is left in it, or else at the last mode.
  const std::vector<double>& eigenvalues = bounds_.modes().eigenvalues;
  double spectrum_start = 0;
  for (const double theta : eigenvalues) spectrum_start = std::max(spectrum_start, std::abs(theta));

  SourceSplit split;
  double sum_of_parts = 0;
  for (const auto& [error, i] : errors_and_modes) {
    if (split.errors.deflation + error <= deflation_share * tolerance) {
      split.errors.deflation += error;
      sum_of_parts += parts[i];
      ++split.modes_used;
    } else {
      coefficients(i, source) = 0;
      spectrum_start = std::min(spectrum_start, std::abs(eigenvalues[i]));
    }
  }
  // There are two sums, for the remainder and for the answer. Each real number in them has two
  // terms from each mode.
  split.errors.rounding =
      2 * (2 * split.modes_used + 2) * unit_roundoff<double> * (1 + std::sqrt(2) * sum_of_parts);
  if (spectrum_start > bounds_.measured().q().norm_bound() / isolated_mode_ratio) {
    split.expected_smallest = spectrum_start / margin_below_modes;
  }
  return split;
}

void Deflation::sign_of_mode_parts(const Block& out, DenseMatrix coefficients) const {
  const LowModes& modes = bounds_.modes();
  for (int s = 0; s < coefficients.columns(); ++s) {
    for (int i = 0; i < count(); ++i) coefficients(i, s) *= std::copysign(1., modes.eigenvalues[i]);
  }
  out.combine(1, modes.vectors, coefficients, 0);
}

}  // namespace minioverlap::detail
