#pragma once

// What the solvers share: products with D at any mass, the state of a solve, and its stages.

#include <fmt/format.h>

#include <algorithm>
#include <boost/range/algorithm_ext/erase.hpp>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

/// D, D^+, or the unitary part g5 sign(Q).
enum class OverlapForm { plain, adjoint, unitary };

/// Applies one of them to a batch, with signs of these tolerances, and returns the signs' results.
std::vector<SignResult> apply_overlap(OverlapOperator& d, OverlapForm form, double mass,
                                      const std::vector<Vector>& out, const std::vector<Vector>& in,
                                      const std::vector<double>& tolerances);

/// The error of D in, relative to |in|. Each term is rounded three times: in its coefficient, in
/// the product and in the sum. Together they are no longer than 1 + sign_error.
inline double overlap_error(double mass, double sign_error) {
  return (1 - mass) / 2 * sign_error + 4 * unit_roundoff<double> * (1 + sign_error);
}

std::string sign_failure(const SignResult& result, double tolerance);

/// The loosest sign that a solver asks for. Its error is then a few per cent.
inline constexpr double loosest_sign = 0.25;

/// D(mass) x = b for one source of norm 1, on its way to a solution. It gets there in passes: each
/// finds a correction to x, and then a certified sign brings `residual` up to date.
class System {
 public:
  /// In the workspace. Those from the last on are free for a pass.
  enum Slot { residual_slot, correction_slot, r_slot, saved_slot, first_free_slot };

  /// `place` says which solve this is. x starts as zero.
  System(OverlapOperator& overlap, const SolveOptions& given, double mu, const SolveProgress& place,
         const Vector& source, const Vector& solution, Workspace& scratch)
      : d(overlap),
        options(given),
        mass(mu),
        workspace(scratch),
        b(source),
        x(solution),
        place_(place) {
    Kokkos::deep_copy(ExecutionSpace(), x, 0.);
    Kokkos::deep_copy(ExecutionSpace(), correction, 0.);
    Kokkos::deep_copy(ExecutionSpace(), residual, b);
  }

  /// For a pass: one product, with the tolerance of relaxed(). Returns whether its sign held.
  bool apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance);

  /// The tolerance of a sign inside a pass. Rounding would refuse a much smaller one, and the next
  /// pass makes up for the difference.
  double relaxed(double wanted) const {
    return wanted < loosest_ ? std::max(wanted, strictest_sign_in_pass) : loosest_;
  }

  /// Signs with errors above the mass blur the lowest modes of D. This stops using them, and
  /// returns whether that changes anything.
  bool stop_relaxing() {
    const double strict = std::max(strict_sign_over_mass * mass, strict_enough);
    return std::exchange(loosest_, strict) > strict;
  }

  /// Call after each step, with the norm of r. Returns whether it is worth going on.
  bool record(double norm) {
    ++result.iterations;
    if (norm < (blurred_ ? least_blurred_progress : least_progress) * best_) restart_from(norm);
    if (options.observer) {
      options.observer({result.iterations, result.matvecs, norm, place_.source, place_.mass});
    }
    return std::isfinite(norm) && !stagnates() && !at_limit();
  }

  /// Forgets the recursive residuals, in favour of a recomputed one.
  void restart_from(double norm) {
    best_ = norm;
    step_of_best_ = result.iterations;
  }

  bool stagnates() const {
    return result.iterations - step_of_best_ > patience + step_of_best_ / 4;
  }

  bool at_limit() const { return result.iterations >= options.max_iterations; }
  double best() const { return best_; }

  /// Takes x from the store. Returns whether there was one.
  bool load() {
    if (options.store == nullptr) return false;
    const auto state = options.store->load(place_.mass, place_.source, x);
    if (!state) return false;
    result.iterations = step_of_best_ = state->iterations;
    result.residual_bound = state->residual_bound;
    result.certified = state->residual_bound && *state->residual_bound <= options.tolerance;
    residual_error = INFINITY;
    return true;
  }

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
  bool is_open() const { return !result.certified && result.message.empty(); }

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
  double reached = 1;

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
  /// Without relaxation, a sign's error is at most the greater of this part of the mass and that.
  static constexpr double strict_sign_over_mass = 1e-3;
  static constexpr double strict_enough = 1e-9;
  /// A solve stagnates if its residual has not fallen by this factor for so many steps, and a
  /// quarter of those before.
  static constexpr double least_progress = 0.95;
  static constexpr int patience = 40;
  /// Signs with errors above the mass can let it creep for thousands of steps, so must do more.
  static constexpr double least_blurred_progress = 0.5;

  SolveProgress place_;
  int step_of_best_ = 0;
  double best_ = 1;
  bool blurred_ = false;
  double loosest_ = loosest_sign;
};

/// Systems of one operator and one mass.
using Systems = std::vector<System*>;

/// out = D in, for one of several systems.
struct Product {
  System* system;
  Vector out, in;
  double sign_tolerance;
};
/// Makes the products as one batch, and returns the results of their signs.
inline std::vector<SignResult> multiply(const std::vector<Product>& products,
                                        OverlapForm form = OverlapForm::plain) {
  if (products.empty()) return {};
  std::vector<Vector> out, in;
  std::vector<double> tolerances;
  for (const Product& product : products) {
    out.push_back(product.out);
    in.push_back(product.in);
    tolerances.push_back(product.sign_tolerance);
  }
  const System& any = *products[0].system;
  std::vector<SignResult> signs = apply_overlap(any.d, form, any.mass, out, in, tolerances);
  for (std::size_t i = 0; i < products.size(); ++i) {
    ++products[i].system->result.signs;
    products[i].system->result.matvecs += signs[i].matvecs;
  }
  return signs;
}

/// The same for a pass, whose system fails with its sign.
inline void multiply_or_fail(const std::vector<Product>& products,
                             OverlapForm form = OverlapForm::plain) {
  const std::vector<SignResult> signs = multiply(products, form);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i].certified()) continue;
    products[i].system->fail(sign_failure(signs[i], products[i].sign_tolerance));
  }
}

inline bool System::apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance) {
  const double allowed = relaxed(tolerance);
  blurred_ = allowed > std::max(mass, strict_enough);
  multiply_or_fail({{this, out, in, allowed}}, form);
  return is_open();
}

/// For the same source at another mass.
struct Solution {
  double mass;
  Vector x;
};
/// Starts from their combination with the least residual. It takes no product, but two free slots
/// for each.
void start_from_solutions(System& system, std::vector<Solution> solutions);

void cgne_pass(System& system);
void sumr_pass(System& system);
/// The slots that either takes.
inline constexpr int short_recurrence_slots = 4;

/// Each level of GCR holds at most `depth` pairs of vectors.
void gcr_pass(const Systems& systems, int depth);
int gcr_slots(int depth);
/// Whether the options' solver is GCR, and has a preconditioner for this operator.
bool uses_gcr(const WilsonOperator& q, const SolveOptions& options);

/// What the errors of earlier certified signs leave of the tolerance.
double tolerance_left(const System& system);

/// Below this residual, x has about the length that it will end with.
double telling_residual(const System& system);

/// Adds each correction to its x, and brings the residual and its bound up to date. That takes a
/// sign of the correction alone if the residual was certain, and otherwise one of all of x.
/// A system fails if rounding rules its tolerance out.
void certify(const Systems& systems);

}  // namespace minioverlap::detail
