#pragma once

// One linear system D(mass) x = b while it is being solved, for a source b of norm 1.
//
// A solve is a sequence of passes. In a pass, a Krylov solver finds a correction to x, with signs
// that may be rough. Then certify() adds the correction to x, and bounds the true residual with one
// accurate sign. So the bound does not depend on what happens within a pass.
//
// A System allocates nothing: its vectors are slots of the caller's workspace. Its constructor,
// apply(), load() and save() are collective, and so are the functions on batches.

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "overlap/overlap_form.hpp"

namespace minioverlap::detail {

/// The loosest tolerance that a solver asks of a sign. The true error is then a few per cent.
inline constexpr double loosest_sign = 0.25;

class System {
 public:
  /// The slots of the workspace. Those from first_free_slot on belong to a pass's solver.
  enum Slot { residual_slot, correction_slot, r_slot, saved_slot, first_free_slot };

  /// `place` says which solve this is. x starts as zero.
  System(OverlapOperator& overlap, const SolveOptions& given, double mu, const SolveProgress& place,
         const Vector& source, const Vector& solution, Workspace& scratch);

  /// Applies a form of D within a pass, with a sign of relaxed_tolerance(tolerance). If the sign
  /// fails, the system fails and this returns false.
  bool apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance);

  /// The tolerance of a sign inside a pass. Rounding would refuse a much smaller one, and the next
  /// pass makes up for the difference.
  double relaxed_tolerance(double wanted) const {
    return wanted < loosest_ ? std::max(wanted, strictest_sign_in_pass) : loosest_;
  }

  /// Signs with errors above the mass blur the lowest modes of D. From now on no sign is that
  /// rough. Returns whether this is a change.
  bool stop_relaxing();

  /// Counts a step that has left r with this norm, and tells the observer. Returns false if the
  /// pass must end, because the norm is not finite, the solve stagnates, or the iterations are used
  /// up.
  bool record_step(double norm) {
    ++result.iterations;
    const double progress = blurred_ ? least_blurred_progress : least_progress;
    if (norm < progress * best_) restart_from(norm);
    if (options.observer) {
      options.observer({result.iterations, result.matvecs, norm, place_.source, place_.mass});
    }
    return std::isfinite(norm) && !stagnates() && !at_limit();
  }

  /// Takes this norm as the best so far, from which stagnation is measured.
  void restart_from(double norm) {
    best_ = norm;
    step_of_best_ = result.iterations;
  }

  bool stagnates() const {
    return result.iterations - step_of_best_ > patience + step_of_best_ / 4;
  }

  bool at_limit() const { return result.iterations >= options.max_iterations; }
  double best_residual() const { return best_; }

  /// Takes x from the store. Returns whether there was one.
  bool load();

  /// Hands x + correction to the store.
  void save() const {
    if (options.store == nullptr) return;
    const Vector sum = workspace.vector(saved_slot);
    Kokkos::deep_copy(ExecutionSpace(), sum, x);
    axpby(1, correction, 1, sum);
    const auto bound = result.certified ? result.residual_bound : std::nullopt;
    options.store->save(place_.mass, place_.source, sum, {result.iterations, bound});
  }

  void fail(std::string message) { result.message = std::move(message); }
  /// Whether it is neither certified nor has failed.
  bool is_unfinished() const { return !result.certified && result.message.empty(); }

  OverlapOperator& d;
  const VectorSpace& space = d.space();
  const SolveOptions& options;
  const double mass;
  Workspace& workspace;
  const Vector b, x;

  /// b - D x, to within `residual_error`; that is infinite while the residual is only a guess.
  const Vector residual = workspace.vector(residual_slot);
  double residual_error = 0;
  /// Its norm after the last pass. A guess does not count.
  double last_pass_residual = 1;

  /// A pass starts with no correction and with r = residual. It takes r, which it may overwrite, to
  /// a norm of about `target`.
  const Vector correction = workspace.vector(correction_slot);
  const Vector r = workspace.vector(r_slot);
  double target = 0;
  /// Cleared where the preconditioner turns out not to help.
  bool preconditioned = true;

  SolveResult result;

 private:
  /// Rounding allows this tolerance on any field that is not nearly singular.
  static constexpr double strictest_sign_in_pass = 2e-11;
  /// After stop_relaxing(), a sign's tolerance is at most the greater of strict_sign_over_mass *
  /// mass and strict_enough.
  static constexpr double strict_sign_over_mass = 1e-3;
  static constexpr double strict_enough = 1e-9;
  /// A solve stagnates if its residual has not fallen by this factor within `patience` steps plus a
  /// quarter of all steps before.
  static constexpr double least_progress = 0.95;
  static constexpr int patience = 40;
  /// With blurred signs the residual can creep down for thousands of steps, so more is demanded.
  static constexpr double least_blurred_progress = 0.5;

  SolveProgress place_;
  int step_of_best_ = 0;
  double best_ = 1;
  /// Whether the last sign's tolerance was above the mass.
  bool blurred_ = false;
  double loosest_ = loosest_sign;
};

/// Systems of one operator and one mass.
using Systems = std::vector<System*>;

/// out = D in, for one of several systems.
struct OverlapMatvec {
  System* system;
  Vector out, in;
  double sign_tolerance;
};
/// Applies D to all at once, adds the work to each system's result, and returns the signs' results.
std::vector<SignResult> apply_to_batch(const std::vector<OverlapMatvec>& matvecs,
                                       OverlapForm form = OverlapForm::plain);

/// The same within a pass, where a system fails if its sign does.
inline void apply_to_batch_or_fail(const std::vector<OverlapMatvec>& matvecs,
                                   OverlapForm form = OverlapForm::plain) {
  const std::vector<SignResult> signs = apply_to_batch(matvecs, form);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i].certified()) continue;
    matvecs[i].system->fail(sign_failure(signs[i], matvecs[i].sign_tolerance));
  }
}

// The members that SUMR calls in each step are inline. Its last bits may depend on that, since it
// decides which parts of its complex products GCC fuses.
inline bool System::apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance) {
  const double allowed = relaxed_tolerance(tolerance);
  blurred_ = allowed > std::max(mass, strict_enough);
  apply_to_batch_or_fail({{this, out, in, allowed}}, form);
  return is_unfinished();
}

}  // namespace minioverlap::detail
