#include "minioverlap/krylov/bidiagonal.hpp"

#include <algorithm>
#include <utility>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

// These two are not inline, or the linker might take a copy from a program built with -ffast-math.
ShiftedFactors::Row ShiftedFactors::next_row(double alpha, double beta) {
  const double pivot = alpha * alpha + excess;
  Row row{};
  row.pivot = pivot;
  row.multiplier = alpha * beta / pivot;
  row.remainder = beta * excess / pivot;
  row.forward = forward;
  excess = shift + beta * row.remainder;
  forward *= -row.multiplier;
  return row;
}

bool Bidiagonal::is_finite() const { return std::isfinite(alpha_.back() + beta_.back()); }

void Bidiagonal::append(double alpha, double beta, double rounding) {
  alpha_.push_back(alpha);
  beta_.push_back(beta);
  rounding_bounds_.push_back(rounding);
  residuals_.push_back(residual() * beta / alpha);
}

double Bidiagonal::recent_rate() const {
  // Long enough to even out the ups and downs of CG's residual.
  const int span = std::min(steps(), 16 + steps() / 4);
  return span > 0 ? std::pow(residual() / residual_after(steps() - span), 1. / span) : 0;
}

int Bidiagonal::safe_steps_to(double goal) const {
  // The first few steps tell too little, and may be all that there are.
  const double most = 2. + 2. * steps();
  const double rate = recent_rate();
  const bool is_falling = rate > 0 && rate < 1;
  const double expected = is_falling ? std::log(goal / residual()) / std::log(rate) : most;
  return expected > 2 ? static_cast<int>(std::min(expected / 2, most)) : 1;
}

Tridiagonal Bidiagonal::augmented() const {
  Tridiagonal t;
  t.diagonal.assign(2 * alpha_.size(), 0);
  for (int j = 0; j < steps(); ++j) {
    t.off_diagonal.push_back(alpha_[j]);
    t.off_diagonal.push_back(beta_[j]);
  }
  return t;
}

Interval Bidiagonal::ritz_range() const {
  const Tridiagonal t = augmented();
  return {std::abs(t.eigenvalue(steps())), t.eigenvalue(2 * steps() - 1)};
}

Bidiagonal::ShiftedSolution Bidiagonal::solve(double shift) const {
  ShiftedFactors factors(shift);
  std::vector<ShiftedFactors::Row> rows;
  rows.reserve(steps());
  for (int j = 0; j < steps(); ++j) {
    rows.push_back(factors.next_row(alpha_[j], beta_[j]));
    if (factors.residual() < ShiftedFactors::negligible_residual) factors.forward = 0;
  }
  // Back substitution: z_j = forward_j / d_j - l_j z_(j+1).
  std::vector<double> z(steps());
  std::vector<double> image(steps());
  double next = 0;
  for (int j = steps() - 1; j >= 0; --j) {
    const double own = rows[j].forward / rows[j].pivot;
    image[j] = alpha_[j] * own + rows[j].remainder * next;
    next = own - rows[j].multiplier * next;
    z[j] = next;
  }
  return {z, image};
}

std::vector<double> Bidiagonal::coefficients(const PartialFractions& r) const {
  std::vector<double> y(steps());
  y[0] = r.constant * alpha_[0];
  for (int i = 0; i < r.poles(); ++i) {
    const std::vector<double> image = solve(r.shifts[i]).image;
    for (int j = 0; j < steps(); ++j) y[j] += r.weights[i] * image[j];
  }
  return y;
}

double Bidiagonal::weighted_rounding(const std::vector<double>& weights) const {
  double sum = 0;
  for (int j = 0; j < steps(); ++j) sum += rounding_bounds_[j] * std::abs(weights[j]);
  return sum;
}

double Bidiagonal::rounding_allowance(double smallest, double norm_bound) const {
  // With z = (T + sigma^2)^-1 e1, and F and G the rounding errors of the steps' two matvecs, it is
  //
  //   (2 / pi) integral of (|G B z| / (2 sigma) + |F z|) d sigma,
  //
  // by the trapezoidal rule in log(sigma), which is good to a percent on so smooth a function. The
  // first term of the sum covers all sigma below the least Ritz value.
  constexpr double ratio = 3;
  constexpr double margin = 1.1;
  double sigma = smallest / ratio;
  double sum = weighted_rounding(solve(sigma * sigma).image);
  for (; sigma < 100 * norm_bound; sigma *= ratio) {
    const auto [z, image] = solve(sigma * sigma);
    sum += 2 / pi * std::log(ratio) * (weighted_rounding(image) / 2 + sigma * weighted_rounding(z));
  }
  return margin * sum;
}

std::pair<double, double> Bidiagonal::ritz_residuals() const {
  const Tridiagonal t = augmented();
  return {beta_.back() * std::abs(t.eigenvector(steps()).back()),
          beta_.back() * std::abs(t.eigenvector(2 * steps() - 1).back())};
}

double Bidiagonal::inverse_root_bound(double sigma, double norm_bound) const {
  // CG's iterate has the energy z_1, and what it leaves of v counts at the least eigenvalue.
  ShiftedFactors factors(sigma * sigma);
  for (int j = 0; j < steps(); ++j) factors.next_row(alpha_[j], beta_[j]);
  const auto [z, image] = solve(sigma * sigma);
  const double left =
      factors.residual() + norm_bound * weighted_rounding(z) + weighted_rounding(image);
  return std::sqrt(z[0]) + left / sigma;
}

double Bidiagonal::residual_polynomial(double t) const {
  // It is det(T - t) / det(T), and a determinant is the product of the pivots.
  ShiftedFactors at_zero(0);
  ShiftedFactors at_t(-t);
  double product = 1;
  for (int j = 0; j < steps(); ++j) {
    product *=
        at_t.next_row(alpha_[j], beta_[j]).pivot / at_zero.next_row(alpha_[j], beta_[j]).pivot;
  }
  return product;
}

}  // namespace minioverlap
