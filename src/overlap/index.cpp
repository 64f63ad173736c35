#include "minioverlap/overlap/index.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>

#include "core/agreement.hpp"
#include "krylov/restarted_lanczos.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "overlap/chiral_operator.hpp"

namespace minioverlap {

namespace {

using detail::RestartedLanczos;

/// For the basis and the zero modes. A run seldom needs more steps, and restarts if it does.
constexpr int most_index_columns = 200;
constexpr int least_index_columns = 8;
/// The fewest steps between restarts with which a run gets anywhere.
constexpr int least_index_capacity = 4;
/// Runs Lanczos from a random vector, and returns the lowest Ritz value once that is at most
/// `zero_threshold`, or once the vector is shown to hold too little of any zero mode for one to be
/// likely. Returns nothing at the limit on steps.
std::optional<double> lowest_ritz_value(RestartedLanczos& lanczos, const VectorSpace& space,
                                        int chirality, double zero_threshold,
                                        const IndexOptions& options) {
  // Each run of either chirality has a seed of its own.
  lanczos.start(7000 + 2 * lanczos.locked() + (chirality > 0 ? 1 : 0));
  const double goal = RestartedLanczos::unlikely_weight(static_cast<double>(space.dimension) / 2);
  for (int k = 0; k < options.max_steps; ++k) {
    if (lanczos.size() == lanczos.capacity()) lanczos.restart(lanczos.size() / 2);
    lanczos.step();
    const auto [lowest, residual] = detail::from_rank_zero(space.comm, [&] {
      return std::array{lanczos.tridiagonal().eigenvalue(0), lanczos.weight_below(0)};
    });
    if (options.observer) options.observer(chirality, lanczos.locked(), residual, goal);
    if (lowest <= zero_threshold || residual <= goal) return lowest;
  }
  return std::nullopt;
}

/// Finds one zero mode of a chirality after the other. Returns why it had to give up, or nothing.
std::string find_zero_modes(OverlapOperator& d, int chirality, const IndexOptions& options,
                            ChiralSector& sector) {
  const VectorSpace& space = d.space();
  const detail::ChiralOperator a(d, chirality, options.tolerance);
  const int fit = MemoryPlan(space).vectors_beside_signs(most_index_columns);
  const detail::Columns basis =
      detail::allocate_basis(space, std::max(fit, least_index_columns), most_index_columns);
  RestartedLanczos lanczos(a, basis);
  const double zero_threshold = 10 * options.tolerance;
  while (lanczos.capacity() >= least_index_capacity) {
    const std::optional<double> lowest =
        lowest_ritz_value(lanczos, space, chirality, zero_threshold, options);
    if (!lowest) {
      return fmt::format("{} Lanczos steps do not tell a zero mode from a small one",
                         options.max_steps);
    }
    if (*lowest > zero_threshold) {
      sector.gap = std::sqrt(*lowest);
      if (*lowest > 100 * zero_threshold) return "";
      return fmt::format("a mode at {:.2e} is too near zero for this tolerance; lower it",
                         *sector.gap);
    }
    // A fresh application confirms the zero mode, and bounds its modulus.
    const int j = lanczos.locked();
    lanczos.lock(1);
    a.multiply(basis[j + 1], basis[j]);
    const double quotient = detail::rayleigh_quotient(space, basis[j], basis[j + 1]).value;
    if (quotient > 2 * zero_threshold) return "a zero mode did not stand up to a second product";
    sector.zero_modes.push_back(std::sqrt(std::max(quotient, 0.) + options.tolerance));
  }
  return fmt::format("there is no room for more than {} zero modes", lanczos.locked());
}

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
    result.message = find_zero_modes(d, 1, options, result.positive);
    if (result.message.empty()) result.message = find_zero_modes(d, -1, options, result.negative);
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
