#include "overlap/system.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::detail {

System::System(OverlapOperator& overlap, const SolveOptions& given, double mu,
               const SolveProgress& place, const Vector& source, const Vector& solution,
               Workspace& scratch)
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

bool System::stop_relaxing() {
  const double strict = std::max(strict_sign_over_mass * mass, strict_enough);
  return std::exchange(loosest_, strict) > strict;
}

bool System::record_step(double norm) {
  ++result.iterations;
  const double progress = blurred_ ? least_blurred_progress : least_progress;
  if (norm < progress * best_) restart_from(norm);
  if (options.observer) {
    options.observer({result.iterations, result.matvecs, norm, place_.source, place_.mass});
  }
  return std::isfinite(norm) && !stagnates() && !at_limit();
}

bool System::load() {
  if (options.store == nullptr) return false;
  const auto state = options.store->load(place_.mass, place_.source, x);
  if (!state) return false;
  result.iterations = state->iterations;
  step_of_best_ = state->iterations;
  result.residual_bound = state->residual_bound;
  result.certified = state->residual_bound && *state->residual_bound <= options.tolerance;
  residual_error = INFINITY;
  return true;
}

void System::save() const {
  if (options.store == nullptr) return;
  const Vector sum = workspace.vector(saved_slot);
  Kokkos::deep_copy(ExecutionSpace(), sum, x);
  axpby(1, correction, 1, sum);
  const auto bound = result.certified ? result.residual_bound : std::nullopt;
  options.store->save(place_.mass, place_.source, sum, {result.iterations, bound});
}

bool System::apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance) {
  const double allowed = relaxed_tolerance(tolerance);
  blurred_ = allowed > std::max(mass, strict_enough);
  apply_to_batch_or_fail({{this, out, in, allowed}}, form);
  return is_unfinished();
}

std::vector<SignResult> apply_to_batch(const std::vector<OverlapMatvec>& matvecs,
                                       OverlapForm form) {
  if (matvecs.empty()) return {};
  std::vector<Vector> out, in;
  std::vector<double> tolerances;
  for (const OverlapMatvec& matvec : matvecs) {
    out.push_back(matvec.out);
    in.push_back(matvec.in);
    tolerances.push_back(matvec.sign_tolerance);
  }
  const System& any = *matvecs[0].system;
  std::vector<SignResult> signs = apply_overlap(any.d, form, any.mass, out, in, tolerances);
  for (std::size_t i = 0; i < matvecs.size(); ++i) {
    ++matvecs[i].system->result.signs;
    matvecs[i].system->result.matvecs += signs[i].matvecs;
  }
  return signs;
}

void apply_to_batch_or_fail(const std::vector<OverlapMatvec>& matvecs, OverlapForm form) {
  const std::vector<SignResult> signs = apply_to_batch(matvecs, form);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i].certified()) continue;
    matvecs[i].system->fail(sign_failure(signs[i], matvecs[i].sign_tolerance));
  }
}

}  // namespace minioverlap::detail
