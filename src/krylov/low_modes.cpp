#include "minioverlap/krylov/low_modes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "krylov/subspace.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/krylov/extremes.hpp"

namespace minioverlap {
namespace {

/// Drives a subspace until its first vectors are eigenvectors of Q^2.
class FilteredIteration {
 public:
  FilteredIteration(ScaledOperator& q, int count, double upper, const LowModeOptions& options)
      : subspace(q), q_(q), count_(count), upper_(upper), options_(options) {
    grow_to(count + std::max(6, count / 2));
  }

  bool run() {
    constexpr int most_passes = 200;
    double previous_worst = std::numeric_limits<double>::infinity();
    for (int pass = 0; pass < most_passes && q_.products() < options_.max_matvecs; ++pass) {
      measure();
      double worst = 0;
      for (int j = 0; j < count_; ++j) worst = std::max(worst, residuals_[j] / target(j));
      if (options_.observer) options_.observer(q_.products(), worst * options_.tolerance);
      if (worst <= 1 || subspace.size() == q_.space().dimension) return true;

      filter_all();
      // A block that ends inside a cluster of close eigenvalues cannot pull them apart.
      const bool crowded = moduli_.back() < 1.1 * moduli_[count_ - 1];
      if (pass > 4 && crowded && worst > previous_worst / 3) grow_to(subspace.size() * 3 / 2);
      previous_worst = worst;
    }
    measure();
    return false;
  }

  detail::Subspace subspace;

 private:
  void grow_to(int size) {
    const Index dimension = q_.space().dimension;
    subspace.resize(static_cast<int>(2 * Index{size} > dimension ? dimension : size));
  }

  void measure() {
    moduli_ = subspace.rayleigh_ritz(true);
    residuals_.resize(moduli_.size());
    for (int j = 0; j < subspace.size(); ++j) {
      std::tie(moduli_[j], residuals_[j]) = subspace.modulus_and_residual(j);
    }
  }

  /// For the residual of Q^2, which is about 2 |lambda| times that of Q.
  double target(int j) const {
    return upper_ * std::max(options_.tolerance * moduli_[j], 4 * q_.rounding_error<double>());
  }

  void filter_all() {
    // The Rayleigh quotient of Q y stays clear of zero even if all vectors approach a null space.
    const double last = moduli_.back();
    const double beyond = std::hypot(last, residuals_.back() / std::max(last, 1e-16 * upper_));
    const double wanted = std::max({beyond, 1.05 * moduli_[count_ - 1], 1e-6 * upper_});
    const double cutoff = std::min(wanted, (last + upper_) / 2);
    const auto growth_per_degree = [&](double modulus) {
      const double below = (cutoff - modulus) * (cutoff + modulus);
      return std::acosh(1 + 2 * std::max(below, 0.) / ((upper_ - cutoff) * (upper_ + cutoff)));
    };

    // Single precision serves while its rounding is far below the residuals. Either way the lowest
    // mode must not outgrow the others so far that they drown in it.
    const bool single = residuals_[count_ - 1] > 1e-4 * upper_ * upper_ && cutoff > upper_ / 300;
    const double most_growth = std::log(single ? 1e4 : 1e7);
    const double lowest = moduli_[0] > 10 * residuals_[0] / moduli_[0] ? 0.9 * moduli_[0] : 0;
    const double limit = std::min(most_growth / growth_per_degree(lowest), 20000.);
    std::vector<double> degrees;
    for (int j = 0; j < count_; ++j) {
      const double needed = std::log(8 * residuals_[j] / target(j)) / growth_per_degree(moduli_[j]);
      degrees.push_back(residuals_[j] <= target(j) ? 0
                                                   : std::clamp(needed, 1., std::max(limit, 1.)));
    }
    // The extra vectors shield the wanted ones, and must keep up with them.
    degrees.resize(subspace.size(), *std::max_element(degrees.begin(), degrees.end()));
    for (int j = 0; j < subspace.size(); ++j) {
      if (degrees[j] == 0) continue;
      subspace.filter(j, static_cast<int>(std::ceil(degrees[j])), cutoff, upper_, single);
    }
  }

  ScaledOperator& q_;
  int count_;
  double upper_;
  const LowModeOptions& options_;
  std::vector<double> moduli_, residuals_;
};

}  // namespace

LowModes measure_modes(const HermitianOperator& q, const Block& vectors) {
  const VectorSpace& space = q.space();
  ScaledOperator scaled(q);
  const Vector image = space.zeros();
  std::vector<double> values;
  std::vector<double> residuals;
  for (int j = 0; j < vectors.columns(); ++j) {
    const double norm = space.norm(vectors[j]);
    if (!std::isnormal(norm)) throw InputError(fmt::format("mode {} is zero or not finite", j));
    scale(1 / norm, vectors[j]);
    scaled.apply(image, 1, vectors[j]);
    const double value = space.real_dot(vectors[j], image);
    axpby(-value, vectors[j], 1, image);
    values.push_back(value / scaled.scale());
    residuals.push_back(space.norm(image) / scaled.scale());
  }

  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto by_modulus = [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); };
  const bool sorted = std::is_sorted(order.begin(), order.end(), by_modulus);
  std::stable_sort(order.begin(), order.end(), by_modulus);
  LowModes modes{
      sorted ? vectors : Block(space, vectors.columns()), {}, {}, true, scaled.products()};
  for (int j = 0; j < vectors.columns(); ++j) {
    if (!sorted) Kokkos::deep_copy(modes.vectors[j], vectors[order[j]]);
    modes.eigenvalues.push_back(values[order[j]]);
    modes.residuals.push_back(residuals[order[j]]);
  }
  return modes;
}

LowModes find_low_modes(const HermitianOperator& q, int count, const LowModeOptions& options) {
  const Index limit = std::min<Index>(q.space().dimension, max_modes);
  if (count < 1 || count > limit) {
    throw InputError(fmt::format("the modes must number from 1 to {}, not {}", limit, count));
  }
  check_tolerance(options.tolerance);
  ScaledOperator scaled(q);
  const Extremes extremes = find_extremes(q, {3e-3, true});
  const double upper = 1.01 * (extremes.range.upper + extremes.largest_residual) * scaled.scale();
  if (upper == 0) throw InputError("Q is zero");

  FilteredIteration iteration(scaled, count, upper, options);
  const bool converged = iteration.run();
  detail::Subspace& subspace = iteration.subspace;
  subspace.resize(count);
  const std::vector<double> values = subspace.rayleigh_ritz(false);
  for (int j = 0; j < count; ++j) {
    // Below this, dividing by the eigenvalue would add more rounding than it removes.
    const double floor =
        upper * scaled.rounding_error<double>() / std::max(std::abs(values[j]), 1e-7 * upper);
    subspace.separate_signs(j, values[j], std::max(options.tolerance * upper / 4, floor));
  }
  subspace.rayleigh_ritz(false);

  LowModes modes = measure_modes(q, subspace.basis());
  modes.converged = converged;
  modes.matvecs += extremes.matvecs + scaled.products();
  return modes;
}

}  // namespace minioverlap
