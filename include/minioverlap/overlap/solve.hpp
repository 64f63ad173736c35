#pragma once

// Certified solutions of D(mu) x = b for the overlap operator. A solve is certified if
//
//   |b - D(mu) x| <= tolerance |b|
//
// is proved for the exact sign function, with the errors of all approximate signs and of rounding
// included. docs/proofs.md derives the bound.
//
// The solvers are nested GCR with a Wilson preconditioner, SUMR, and CG on the normal equations.
// They allocate their work space, and take fewer sources at a time where memory is short. Bad
// arguments throw InputError. A solve that fails does not throw: its result says why.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {

/// The default comes first.
std::vector<std::string> solver_names();

struct SolveProgress {
  int iteration = 0;
  Index matvecs = 0;
  /// By recurrence, relative to |b|.
  double residual = 0;
  /// Which solve this is, where there are several: their places in the lists.
  int source = 0;
  int mass = 0;
};

/// Keeps solutions, finished or not, so that another run can go on from them. They are those for
/// sources of norm 1. Both members are collective.
class SolveStore {
 public:
  struct State {
    int iterations = 0;
    /// Set once the solve is certified.
    std::optional<double> residual_bound{};
  };

  virtual ~SolveStore() = default;
  virtual void save(int mass, int source, const Vector& x, const State& state) = 0;
  /// If nothing was saved, x is left as it is.
  virtual std::optional<State> load(int mass, int source, const Vector& x) = 0;
};

struct SolveOptions {
  /// For |b - D x| / |b|.
  double tolerance = 1e-8;
  std::string solver = "gcr";
  int max_iterations = 10000;
  /// At mass 0, first makes sure that D has no zero modes, which a residual need not show.
  bool check_zero_modes = true;
  std::function<void(const SolveProgress&)> observer{};
  /// The most sources that are solved together; 0 leaves that to the operator and the memory.
  int batch = 0;
  /// If set, a solve starts from what this holds, and saves to it after each outer step.
  SolveStore* store = nullptr;
  /// Once a solve has failed, no other mass is begun.
  bool stop_at_failure = false;
};

/// Throws InputError for options that no solve could follow.
void check_solve_options(const SolveOptions& options);

struct SolveResult {
  /// The residual is within the tolerance. If not, `message` names the cause.
  bool certified = false;
  std::string message;
  /// |b - D x| / |b| is at most this, for the exact sign function. Unset if it could not be
  /// bounded.
  std::optional<double> residual_bound;
  int iterations = 0;
  Index signs = 0;
  /// Every application of Q or M, and of those the ones in the preconditioner.
  Index matvecs = 0;
  Index preconditioner_matvecs = 0;
  /// If rounding rules out the tolerance, one that it allows.
  std::optional<double> attainable_tolerance{};
  /// How many sources were solved together with this one, itself included.
  int batch = 1;
};

/// Several results as one: the greatest bound and count of iterations, the sums of the work, and
/// the message of the failure whose advice holds for all.
SolveResult summarise(const std::vector<SolveResult>& results);

/// Solves D x = b from a start of zero; x and b are distinct. Collective.
SolveResult solve(OverlapOperator& d, const Vector& x, const Vector& b,
                  const SolveOptions& options = {});

/// Right-hand sides that are made when their turn comes, so that they need not all be in memory.
struct Sources {
  int count = 0;
  /// Returns a new vector, which the solver may overwrite.
  std::function<Vector(int source)> make;
};

/// Is given each solution, certified or not, as a new vector that it may keep.
using SolutionSink = std::function<void(int mass, int source, const Vector& x)>;

/// Solves D(mass) x = b for every mass and source, and returns results[mass][source]. Each has its
/// own bound. The mass of `d` itself plays no part. Sources share their matvecs, and each mass
/// starts from the solutions for the others. Collective.
std::vector<std::vector<SolveResult>> solve_all(OverlapOperator& d,
                                                const std::vector<double>& masses,
                                                const Sources& sources, const SolutionSink& sink,
                                                const SolveOptions& options = {});

}  // namespace minioverlap
