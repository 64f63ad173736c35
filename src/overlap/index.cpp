#include "minioverlap/overlap/index.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap {
namespace {

/// On vectors of chirality c, D(0)^+ D(0) is A = P_c (1 + c sign(Q)) / 2, which costs one sign.
class SectorSearch {
 public:
  SectorSearch(OverlapOperator& d, int chirality, const IndexOptions& options)
      : d_(d), space_(d.space()), chirality_(chirality), options_(options) {}

  /// Finds one zero mode after the other. Returns why it had to give up, or nothing.
  std::string run(ChiralSector& sector) {
    const double zero = 10 * options_.tolerance;
    while (true) {
      const std::optional<double> lowest = lowest_ritz_value(zero);
      if (!lowest) {
        return fmt::format("{} Lanczos steps do not tell a zero mode from a small one",
                           basis_.size() - 1);
      }
      if (*lowest > zero) {
        sector.gap = std::sqrt(*lowest);
        if (*lowest > 100 * zero) return "";
        return fmt::format("a mode at {:.2e} is too near zero for this tolerance; lower it",
                           *sector.gap);
      }
      const double quotient = lock_ritz_vector();
      if (quotient > 2 * zero) return "a zero mode did not stand up to a second product";
      sector.zero_modes.push_back(std::sqrt(std::max(quotient, 0.) + options_.tolerance));
    }
  }

 private:
  /// Projects on the chirality, away from the zero modes found so far.
  void project(const Vector& v) const {
    d_.wilson().apply_gamma5(v, chirality_ / 2., v, 0.5);
    for (const Vector& mode : locked_) space_.axpy(-space_.dot(mode, v), mode, v);
  }

  Vector times_a(const Vector& v) {
    Vector image = space_.zeros();
    d_.apply_sign(image, v, options_.tolerance);
    axpby(0.5, v, chirality_ / 2., image);
    return image;
  }

  /// Lanczos from a random vector, until a Ritz value is below `zero`, or CG's residual is below
  /// the weight that any zero mode would have in that vector.
  std::optional<double> lowest_ritz_value(double zero) {
    basis_ = {space_.zeros()};
    t_ = {};
    d_.wilson().fill_random(basis_[0], 7000 + 2 * locked_.size() + (chirality_ > 0 ? 1 : 0));
    project(basis_[0]);
    scale(1 / space_.norm(basis_[0]), basis_[0]);

    const double goal = 1e-2 / std::sqrt(static_cast<double>(space_.dimension) / 2);
    const double room =
        0.5 * available_bytes(space_.comm) / space_.comm.max(space_.bytes_per_vector());
    double residual = 1;
    double pivot = 1;
    double beta = 0;
    for (int k = 0; k < std::min<double>(options_.max_steps, room); ++k) {
      const Vector next = times_a(basis_[k]);
      const double alpha = space_.real_dot(basis_[k], next);
      pivot = alpha - beta * beta / pivot;
      for (int j = k; j >= 0; --j) space_.axpy(-space_.dot(basis_[j], next), basis_[j], next);
      project(next);
      beta = space_.norm(next);
      t_.diagonal.push_back(alpha);
      t_.off_diagonal.push_back(beta);
      residual *= beta / std::abs(pivot);
      if (options_.observer) {
        options_.observer(chirality_, static_cast<int>(locked_.size()), residual, goal);
      }
      const double lowest = t_.eigenvalue(0);
      if (lowest <= zero || residual <= goal) return lowest;
      scale(1 / beta, next);
      basis_.push_back(next);
    }
    return std::nullopt;
  }

  /// Returns the vector's Rayleigh quotient, from a product of its own.
  double lock_ritz_vector() {
    const std::vector<double> weights = t_.eigenvector(0);
    const Vector mode = space_.zeros();
    for (int j = 0; j < t_.size(); ++j) axpby(weights[j], basis_[j], 1, mode);
    project(mode);
    scale(1 / space_.norm(mode), mode);
    locked_.push_back(mode);
    return space_.real_dot(mode, times_a(mode));
  }

  OverlapOperator& d_;
  const VectorSpace& space_;
  int chirality_;
  const IndexOptions& options_;
  std::vector<Vector> locked_, basis_;
  Tridiagonal t_;
};

}  // namespace

void check_index_options(const IndexOptions& options) {
  check_tolerance(options.tolerance);
  if (options.tolerance > 1e-5) throw InputError("the index needs a tolerance of at most 1e-5");
  if (options.max_steps < 1) throw InputError("the limit on iterations must be positive");
}

IndexResult find_index(OverlapOperator& d, const IndexOptions& options) {
  check_index_options(options);
  IndexResult result;
  try {
    result.message = SectorSearch(d, 1, options).run(result.positive);
    if (result.message.empty()) result.message = SectorSearch(d, -1, options).run(result.negative);
  } catch (const SignError& error) {
    result.message = error.what();
  }
  if (result.message.empty()) {
    result.index = static_cast<int>(result.positive.zero_modes.size()) -
                   static_cast<int>(result.negative.zero_modes.size());
  } else {
    result.message = "cannot decide the index: " + result.message;
  }
  return result;
}

}  // namespace minioverlap
