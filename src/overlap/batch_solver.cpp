#include "overlap/batch_solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"
#include "linalg/underflow.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/index.hpp"
#include "overlap/certificate.hpp"
#include "overlap/initial_guess.hpp"
#include "overlap/passes.hpp"
#include "overlap/solve_plan.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

namespace {

/// The order in which to solve, as places in the list. The lightest mass comes first, since it is
/// the first to fail. The others descend, so that the most costly have the most solutions to start
/// from.
std::vector<int> order_of_masses(const std::vector<double>& masses) {
  std::vector<int> order(masses.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return masses[i] > masses[j]; });
  if (!order.empty()) std::rotate(order.begin(), order.end() - 1, order.end());
  return order;
}

/// Why D(0) cannot be inverted, or an empty string if it can.
std::string why_massless_solve_fails(OverlapOperator& d, double tolerance) {
  const IndexResult found = find_index(d);
  const std::size_t count = found.positive.zero_modes.size() + found.negative.zero_modes.size();
  if (found.index && count == 0) return "";
  if (count == 0) {
    return fmt::format("at mass 0, D may have zero modes; {}; or {}", found.message,
                       advise_mass(tolerance));
  }
  return fmt::format("at mass 0, D is singular: the field has {} zero modes; {}", count,
                     advise_mass(tolerance));
}

/// One source on its way through the masses.
struct RightHandSide {
  int source;
  Vector b;
  /// The norm that b had before it was scaled to 1.
  WideNorm norm;
  std::vector<Solution> solutions{};
  /// The certified solutions so far, kept or not.
  int solved = 0;
};

/// Takes batches of sources through all masses.
class BatchSolver {
 public:
  BatchSolver(OverlapOperator& d, const std::vector<double>& masses, const Sources& sources,
              const SolutionSink& sink, const SolveOptions& options)
      : d_(d), masses_(masses), sources_(sources), sink_(sink), options_(options) {
    for (Workspace& workspace : workspaces_) {
      workspace.reserve(plan_.slots());
      // Memory that is not yet written would look free to the signs.
      for (int i = 0; i < plan_.slots(); ++i) Kokkos::deep_copy(workspace.vector(i), 0.);
    }
  }

  /// Returns results[mass][source].
  std::vector<std::vector<SolveResult>> run() {
    const VectorSpace& space = d_.space();
    for (int next = 0; next < sources_.count;) {
      std::vector<RightHandSide> sides;
      for (; next < sources_.count && static_cast<int>(sides.size()) < plan_.batch; ++next) {
        const Vector b = sources_.make(next);
        if (space.comm.any(static_cast<Index>(b.size()) != space.size)) {
          throw InputError("a source does not have the size of the operator's vectors");
        }
        sides.push_back({next, b, space.normalise(b)});
      }
      for (const int mass : order_of_masses(masses_)) solve_mass(mass, sides);
    }
    return results_;
  }

 private:
  /// Solves one batch at one mass. Each solve starts from the store, or else from other masses.
  void solve_mass(int mass, std::vector<RightHandSide>& sides) {
    if (failed_mass_ && *failed_mass_ != mass) {
      for (const RightHandSide& side : sides) {
        results_[mass][side.source].message =
            fmt::format("not tried, since the solve at mass {} failed", masses_[*failed_mass_]);
      }
      return;
    }
    std::deque<System> systems;
    Systems all, resumed;
    for (std::size_t i = 0; i < sides.size(); ++i) {
      const Vector x = workspaces_[i].vector(plan_.slot_of_solution(sides[i].solved));
      SolveProgress place;
      place.source = sides[i].source;
      place.mass = mass;
      System& system =
          systems.emplace_back(d_, options_, masses_[mass], place, sides[i].b, x, workspaces_[i]);
      all.push_back(&system);
      system.result.batch = static_cast<int>(sides.size());
      if (!needs_solving(system, sides[i].norm)) continue;
      if (!system.load()) {
        start_from_solutions(system, sides[i].solutions);
      } else if (system.is_unfinished()) {
        resumed.push_back(&system);
      }
    }
    certify(resumed);
    for (const System* system : resumed) system->save();
    run_passes(all, plan_);
    for (std::size_t i = 0; i < sides.size(); ++i) deliver(mass, sides[i], systems[i]);
  }

  /// Returns false, with the result filled in, if the source is zero or not finite, or if D is
  /// singular.
  bool needs_solving(System& system, const WideNorm& norm) {
    if (norm.magnitude == 0) {
      system.result.certified = true;
      system.result.residual_bound = 0;
    } else if (norm.rest == 0) {
      system.fail(std::isfinite(norm.magnitude)
                      ? "the source is lost, since the arithmetic flushes subnormals: scale it up"
                      : "the source holds NaN or infinity");
    } else if (system.mass == 0 && options_.check_zero_modes) {
      const Index signs = d_.signs();
      const Index matvecs = d_.matvecs();
      if (!massless_failure_) massless_failure_ = why_massless_solve_fails(d_, options_.tolerance);
      system.result.signs = d_.signs() - signs;
      system.result.matvecs = d_.matvecs() - matvecs;
      system.fail(*massless_failure_);
    }
    return system.is_unfinished();
  }

  /// Gives x the scale of its source, where it may overflow or be rounded as subnormal numbers are.
  void restore_scale(const Vector& x, const WideNorm& norm, SolveResult& result) const {
    if (norm.rest == 0) return;
    norm.restore(x);
    if (!result.certified) return;
    *result.residual_bound +=
        underflow_error(d_.space(), norm, inspect_arithmetic(d_.space().comm));
    if (!std::isfinite(d_.space().max_abs(x))) {
      result.residual_bound.reset();
      result.message = "the solution overflows; scale the source down";
    } else if (*result.residual_bound > options_.tolerance) {
      result.message = fmt::format(
          "the solution underflows, which leaves a residual of {:.2e}; scale the source up",
          *result.residual_bound);
    }
    result.certified = result.message.empty();
  }

  /// Records the result, keeps a certified solution for other masses, and hands a copy to the sink.
  void deliver(int mass, RightHandSide& side, const System& system) {
    SolveResult& result = results_[mass][side.source];
    result = system.result;
    if (result.certified) {
      ++side.solved;
      side.solutions.push_back({system.mass, system.x});
      if (side.solved > plan_.kept) side.solutions.erase(side.solutions.begin());
    }
    const Vector x = d_.space().copy_of(system.x);
    restore_scale(x, side.norm, result);
    if (!result.certified && options_.stop_at_failure) failed_mass_ = mass;
    if (sink_) sink_(mass, side.source, x);
  }

  OverlapOperator& d_;
  const std::vector<double>& masses_;
  const Sources& sources_;
  const SolutionSink& sink_;
  const SolveOptions& options_;
  const SolvePlan plan_{d_.wilson(), static_cast<int>(masses_.size()), sources_.count, options_};
  std::vector<Workspace> workspaces_ = std::vector(plan_.batch, Workspace(d_.space()));
  std::vector<std::vector<SolveResult>> results_ =
      std::vector(masses_.size(), std::vector<SolveResult>(sources_.count));
  std::optional<std::string> massless_failure_;
  std::optional<int> failed_mass_;
};

}  // namespace

std::vector<std::vector<SolveResult>> solve_in_batches(OverlapOperator& d,
                                                       const std::vector<double>& masses,
                                                       const Sources& sources,
                                                       const SolutionSink& sink,
                                                       const SolveOptions& options) {
  return BatchSolver(d, masses, sources, sink, options).run();
}

}  // namespace minioverlap::detail
