#include "minioverlap/overlap/index.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/agreement.hpp"
#include "extras/modes/restarted_lanczos.hpp"
#include "extras/overlap/chiral_operator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/memory_plan.hpp"

namespace minioverlap {
namespace {

/// For the basis and the zero modes. A run seldom needs more steps, and restarts if it does.
constexpr int most_index_columns = 200;
constexpr int least_index_columns = 8;
/// The fewest steps between restarts with which a run gets anywhere.
constexpr int least_index_capacity = 4;

detail::Columns index_columns(const VectorSpace& space) {
  const int fit = MemoryPlan(space).vectors_beside_signs(most_index_columns);
  return detail::columns_of(Block(space, std::max(fit, least_index_columns)));
}

/// Counts the zero modes of one chirality.
class SectorSearch {
 public:
  SectorSearch(OverlapOperator& d, int chirality, const IndexOptions& options)
      : a_(d, chirality, options.tolerance),
        lanczos_(a_, index_columns(d.space())),
        chirality_(chirality),
        options_(options) {}

  /// Finds one zero mode after the other. Returns why it had to give up, or nothing.
  std::string run(ChiralSector& sector) {
    const double zero = 10 * options_.tolerance;
    while (true) {
      if (lanczos_.capacity() < least_index_capacity) {
        return fmt::format("there is no room for more than {} zero modes", lanczos_.locked());
      }
      const std::optional<double> lowest = lowest_ritz_value(zero);
      if (!lowest) {
        return fmt::format("{} Lanczos steps do not tell a zero mode from a small one",
                           options_.max_steps);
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
  /// Lanczos from a random vector, until a Ritz value is below `zero`, or CG's residual is below
  /// the weight that any zero mode would have in that vector.
  std::optional<double> lowest_ritz_value(double zero) {
    const VectorSpace& space = a_.space();
    lanczos_.start_at_random(7000 + 2 * lanczos_.locked() + (chirality_ > 0 ? 1 : 0));
    const double goal =
        detail::RestartedLanczos::unlikely_weight(static_cast<double>(space.dimension) / 2);
    for (int k = 0; k < options_.max_steps; ++k) {
      if (lanczos_.size() == lanczos_.capacity()) lanczos_.restart(lanczos_.size() / 2);
      lanczos_.step();
      struct State {
        double lowest, residual;
      };
      const State now = detail::from_rank_zero(space.comm, [&] {
        return State{lanczos_.tridiagonal().eigenvalue(0), lanczos_.weight_below(0)};
      });
      if (options_.observer) options_.observer(chirality_, lanczos_.locked(), now.residual, goal);
      if (now.lowest <= zero || now.residual <= goal) return now.lowest;
    }
    return std::nullopt;
  }

  /// Returns the vector's Rayleigh quotient, from a product of its own.
  double lock_ritz_vector() {
    lanczos_.lock(1);
    const Vector mode = lanczos_.columns()[lanczos_.locked() - 1];
    const Vector image = lanczos_.columns()[lanczos_.locked()];
    a_.queue({{image, 1, mode}});
    return a_.space().real_dot(mode, image);
  }

  detail::ChiralOperator a_;
  detail::RestartedLanczos lanczos_;
  int chirality_;
  const IndexOptions& options_;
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
