#include "overlap/initial_guess.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "overlap/gcr.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

void start_from_solutions(System& system, std::vector<Solution> solutions) {
  // Their own residuals are taken as zero, and one that adds less than this to the span of the
  // others would only magnify them.
  const double least_norm = 10 * system.options.tolerance;
  const double mu = system.mass;
  // The most that each alone would leave of the residual.
  const auto leaves = [&](const Solution& known) {
    return known.mass == mu ? 0 : std::abs(known.mass - mu) / (known.mass + mu);
  };
  std::stable_sort(solutions.begin(), solutions.end(),
                   [&](const auto& one, const auto& other) { return leaves(one) < leaves(other); });
  Gcr gcr(system, System::first_free_slot, static_cast<int>(solutions.size()));
  for (const auto& [mass, x] : solutions) {
    Kokkos::deep_copy(ExecutionSpace(), gcr.direction(), x);
    axpby((1 - mu) / (1 - mass), system.b, 0, gcr.image());
    axpby((mu - mass) / (1 - mass), x, 1, gcr.image());
    gcr.step(system.x, system.residual, least_norm);
    system.residual_error = INFINITY;
  }
}

}  // namespace minioverlap::detail
