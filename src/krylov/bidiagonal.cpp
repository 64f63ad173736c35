#include "minioverlap/krylov/bidiagonal.hpp"

#include <algorithm>
#include <utility>

#include "minioverlap/approx/interval.hpp"

namespace minioverlap {

// These two are not inline, or the linker might take a copy from a program built with -ffast-math.
ShiftedFactors::Row ShiftedFactors::next_row(double alpha, double beta) {
  const double pivot = alpha * alpha + excess;
  const Row row{pivot, alpha * beta / pivot, beta * excess / pivot, forward};
  excess = shift + beta * row.remainder;
  forward *= -row.multiplier;
  return row;
}

bool Bidiagonal::is_finite() const { return std::isfinite(alpha_.back() + beta_.back()); }

void Bidiagonal::append(double alpha, double beta, double noise) {
  alpha_.push_back(alpha);
  beta_.push_back(beta);
  noise_.push_back(noise);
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
  const double expected =
      rate > 0 && rate < 1 ? std::log(goal / residual()) / std::log(rate) : most;
  return expected > 2 ? static_cast<int>(std::min(expected / 2, most)) : 1;
}

Tridiagonal Bidiagonal::augmented() const {
  Tridiagonal t{std::vector<double>(2 * alpha_.size()), {}};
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

std::pair<std::vector<double>, std::vector<double>> Bidiagonal::solve(double shift) const {
  ShiftedFactors factors(shift);
  std::vector<ShiftedFactors::Row> rows;
  rows.reserve(steps());
  for (int j = 0; j < steps(); ++j) {
    rows.push_back(factors.next_row(alpha_[j], beta_[j]));
    if (factors.residual() < 1e-100) factors.forward = 0;  // keeps clear of subnormal numbers
  }
  std::vector<double> z(steps());
  std::vector<double> image(steps());
  double next = 0;
  for (int j = steps() - 1; j >= 0; --j) {
    const double own = rows[j].forward / rows[j].pivot;
    image[j] = alpha_[j] * own + rows[j].remainder * next;
    z[j] = next = own - rows[j].multiplier * next;
  }
  return {z, image};
}

std::vector<double> Bidiagonal::coefficients(const PartialFractions& r) const {
  std::vector<double> y(steps());
  y[0] = r.constant * alpha_[0];
  for (int i = 0; i < r.poles(); ++i) {
    const std::vector<double> image = solve(r.shifts[i]).second;
    for (int j = 0; j < steps(); ++j) y[j] += r.weights[i] * image[j];
  }
  return y;
}

double Bidiagonal::noise_through(const std::vector<double>& weights) const {
  double sum = 0;
  for (int j = 0; j < steps(); ++j) sum += noise_[j] * std::abs(weights[j]);
  return sum;
}

double Bidiagonal::rounding_allowance(double smallest, double norm_bound) const {
  // The integral over sigma, by the trapezoidal rule in log(sigma) between its two tails. The rule
  // is good to a percent on so smooth a function.
  constexpr double ratio = 3;
  constexpr double margin = 1.1;
  double sigma = smallest / ratio;
  double sum = noise_through(solve(sigma * sigma).second);
  for (; sigma < 100 * norm_bound; sigma *= ratio) {
    const auto [z, image] = solve(sigma * sigma);
    sum += 2 / pi * std::log(ratio) * (noise_through(image) / 2 + sigma * noise_through(z));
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
  const double left = factors.residual() + norm_bound * noise_through(z) + noise_through(image);
  return std::sqrt(z[0]) + left / sigma;
}

double Bidiagonal::residual_polynomial(double t) const {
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
