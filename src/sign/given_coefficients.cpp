#include "minioverlap/sign/given_coefficients.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap {
namespace {

using LongReal = long double;

/// On a piece of length at most 1 in log(t), the error is nearly a polynomial of this degree.
constexpr int piece_degree = 36;
/// It is sampled at so many Chebyshev points.
constexpr int piece_samples = 576;

LongReal signed_error(const PartialFractions& r, LongReal t) {
  LongReal sum = r.constant;
  for (int i = 0; i < r.poles(); ++i) sum += r.weights[i] / (t * t + r.shifts[i]);
  return 1 - t * sum;
}

/// The sum of the greatest moduli that the terms of the error have for t from `lower` to `upper`.
LongReal size_of_terms(const PartialFractions& r, LongReal lower, LongReal upper) {
  LongReal size = 1 + std::abs(r.constant) * upper;
  for (int i = 0; i < r.poles(); ++i) {
    const LongReal peak = std::clamp(std::sqrt(LongReal{r.shifts[i]}), lower, upper);
    size += std::abs(r.weights[i]) * peak / (peak * peak + r.shifts[i]);
  }
  return size;
}

/// For log(t) within `radius` <= 1/2 of `centre`.
LongReal error_bound_on_piece(const PartialFractions& r, LongReal centre, LongReal radius) {
  const LongReal half_turn = std::acos(LongReal{-1});
  LongReal greatest = 0;
  for (int j = 0; j < piece_samples; ++j) {
    const LongReal x = centre + radius * std::cos(half_turn * (j + 0.5L) / piece_samples);
    const LongReal error = std::abs(signed_error(r, std::exp(x)));
    if (!std::isfinite(error)) return INFINITY;
    greatest = std::max(greatest, error);
  }

  // The ellipse around the piece whose semi-axes sum to rho radii reaches at most 1.12 along the
  // real axis and 1 along the imaginary one. No term is more than 1 / cos(1) < 2 times as large in
  // it as on the real axis.
  constexpr LongReal rho = 4.2L;
  const LongReal size = size_of_terms(r, std::exp(centre - 1.2L), std::exp(centre + 1.2L));
  const LongReal from_polynomial = 4 * size * std::pow(rho, -piece_degree) / (rho - 1);
  const LongReal roundings = r.poles() + 16 + 4 * std::abs(centre);
  const LongReal rounding = roundings * std::numeric_limits<LongReal>::epsilon() * size;
  const LongReal between_samples = 1 / std::cos(half_turn * piece_degree / (2 * piece_samples));
  return between_samples * (greatest + rounding + from_polynomial) + from_polynomial + rounding;
}

void sort_by_shift(PartialFractions& r) {
  std::vector<std::pair<double, double>> poles;
  poles.reserve(r.shifts.size());
  for (int i = 0; i < r.poles(); ++i) poles.emplace_back(r.shifts[i], r.weights[i]);
  std::sort(poles.begin(), poles.end());
  for (int i = 0; i < r.poles(); ++i) {
    r.shifts[i] = poles[i].first;
    r.weights[i] = poles[i].second;
  }
}

}  // namespace

void check_coefficients(const PartialFractions& r) {
  if (r.weights.size() != r.shifts.size()) {
    throw InputError(
        fmt::format("there are {} weights but {} shifts", r.weights.size(), r.shifts.size()));
  }
  if (r.poles() < 1 || r.poles() >= max_poles) {
    throw InputError(
        fmt::format("there must be from 1 to {} poles, not {}", max_poles - 1, r.poles()));
  }
  if (!std::isfinite(r.constant)) throw InputError("the constant is not finite");
  for (int i = 0; i < r.poles(); ++i) {
    if (!std::isfinite(r.weights[i]) || !std::isfinite(r.shifts[i])) {
      throw InputError(fmt::format("the weight or the shift of pole {} is not finite", i + 1));
    }
    if (r.shifts[i] <= 0) {
      throw InputError(fmt::format(
          "the shift {:g} of pole {} is not positive, so weight t / (t^2 + shift) has a pole on "
          "the real axis and no error bound holds",
          r.shifts[i], i + 1));
    }
  }
}

double error_bound_on(const PartialFractions& r, const Interval& range) {
  check_interval(range);
  const LongReal start = std::log(LongReal{range.lower});
  const LongReal length = std::log(LongReal{range.upper}) - start;
  const int pieces = 1 + static_cast<int>(length);
  const LongReal radius = length / (2 * pieces);
  LongReal bound = 0;
  for (int piece = 0; piece < pieces; ++piece) {
    bound = std::max(bound, error_bound_on_piece(r, start + (2 * piece + 1) * radius, radius));
  }
  if (!(bound < std::numeric_limits<double>::max() / 2)) return INFINITY;
  return static_cast<double>(bound) * (1 + 4 * unit_roundoff<double>);
}

SignMethod method_with_coefficients(const std::string& name, PartialFractions r) {
  check_coefficients(r);
  sort_by_shift(r);
  SignMethod method = detail::pfe_cg_method(r);
  method.name = name;
  method.description = "PFE/CG with given weights and shifts";
  method.needs = "a vector for each pole; it measures their error on the spectrum";
  method.error_claim = ErrorClaim::bound;
  return method;
}

}  // namespace minioverlap
