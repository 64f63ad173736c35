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

}  // namespace minioverlap::detail
