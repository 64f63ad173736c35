#include "krylov/bidiagonal.hpp"

#include <cmath>

namespace minioverlap::detail {

void Bidiagonal::append(double alpha, double beta, double noise) {
  alpha_.push_back(alpha);
  beta_.push_back(beta);
  noise_.push_back(noise);
  residuals_.push_back(residual() * beta / alpha);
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

std::pair<double, double> Bidiagonal::ritz_residuals() const {
  const Tridiagonal t = augmented();
  return {beta_.back() * std::abs(t.eigenvector(steps()).back()),
          beta_.back() * std::abs(t.eigenvector(2 * steps() - 1).back())};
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

double Bidiagonal::rounding_allowance(double smallest, double norm_bound) const {
  const auto noise_through = [&](const std::vector<double>& y) {
    double sum = 0;
    for (int j = 0; j < steps(); ++j) sum += noise_[j] * std::abs(y[j]);
    return sum;
  };
  // The integral over sigma, by the trapezoidal rule in log(sigma) between its two tails.
  const double step = std::log(3.);
  const double first = smallest / 3;
  double sum = noise_through(solve(first * first).second);
  for (int i = 0; first * std::pow(3, i) < 10 * norm_bound; ++i) {
    const double sigma = first * std::pow(3, i);
    const auto [z, image] = solve(sigma * sigma);
    sum += 2 / pi * step * (noise_through(image) / 2 + sigma * noise_through(z));
  }
  // Doubled for the recurrences that combine the vectors, which round in the same way.
  return 2 * sum;
}

}  // namespace minioverlap::detail
