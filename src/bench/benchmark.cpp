#include "bench/benchmark.hpp"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "bench/figure_of_merit.hpp"
#include "bench/free_field.hpp"
#include "bench/kernel_timings.hpp"
#include "bench/problem.hpp"
#include "bench/settings.hpp"
#include "bench/sparse_baseline.hpp"
#include "bench/timing.hpp"
#include "bench/verification.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"

namespace minioverlap::bench {
namespace {

std::unique_ptr<HermitianOperator> make_operator(const GaugeField& field,
                                                 const Settings& settings) {
  if (settings.own_stencil) return settings.own_stencil(field, settings.wilson);
  return std::make_unique<WilsonOperator>(field, settings.wilson);
}

/// Null if the stencil is the user's own, whose tuning and halo the benchmark cannot see.
const WilsonOperator* as_shipped(const HermitianOperator& q, const Settings& settings) {
  return settings.own_stencil ? nullptr : static_cast<const WilsonOperator*>(&q);
}

void time_stencils(const HermitianOperator& q, const Settings& settings,
                   std::vector<Timing>& timings) {
  timings.push_back(time_stencil(q, "stencil", 1));
  if (q.single_precision() != nullptr) timings.push_back(time_single_stencil(q));
  if (settings.sources > 1) {
    timings.push_back(time_stencil(q, "stencil_batch", std::min(settings.sources, q.best_batch())));
  }
}

Result run_triad_alone(const Communicator& comm) {
  const TriadTiming triad = time_triad(comm);
  Result result;
  result.timings.push_back(triad.timing);
  result.triad_shrunk = triad.shrunk;
  return result;
}

/// The stencil's speed does not depend on the links, and the free field is the quickest to make.
Result run_stencil_alone(const Geometry& geometry, const Settings& settings) {
  const std::unique_ptr<HermitianOperator> q = make_operator(free_field(geometry), settings);
  Verification verification(settings);
  verification.check_free_field(*q, geometry);
  Result result;
  if (verification.passed()) time_stencils(*q, settings, result.timings);
  if (const WilsonOperator* shipped = as_shipped(*q, settings)) settings.report_tuning(*shipped);
  result.checks = verification.checks();
  result.failure = verification.failure();
  return result;
}

}  // namespace

Result run(const Geometry& geometry, const Settings& settings) {
  if (settings.scope == Scope::triad_alone) return run_triad_alone(geometry.comm());
  if (settings.scope == Scope::stencil_alone) return run_stencil_alone(geometry, settings);

  const Communicator& comm = geometry.comm();
  Verification verification(settings);
  Result result;

  // The free field's operator and the triad's arrays come and go before the problem takes memory.
  std::unique_ptr<HermitianOperator> q = make_operator(free_field(geometry), settings);
  verification.check_free_field(*q, geometry);
  q.reset();
  const TriadTiming triad = time_triad(comm);
  result.timings.push_back(triad.timing);
  result.triad_shrunk = triad.shrunk;

  // Set up the problem, and verify its operator.
  const Problem problem(geometry, settings);
  std::optional<GaugeField> field = problem.make_field();
  result.plaquette = plaquette(*field);
  q = make_operator(*field, settings);
  const WilsonOperator* shipped = as_shipped(*q, settings);
  if (shipped != nullptr) settings.report_tuning(*shipped);
  verification.check_operator(*q, problem, *field);

  // Time the matvec, by the stencil and by a stored matrix.
  if (verification.passed()) {
    settings.show_progress(0, "timing the kernels");
    time_stencils(*q, settings, result.timings);
    if (shipped != nullptr) settings.report_tuning(*shipped);
    if (SparseBaseline::fits(geometry, settings.wilson)) {
      const SparseBaseline sparse(*field, settings.wilson);
      verification.check_against_matrix(*q, sparse);
      result.timings.push_back(time_sparse(sparse, *q, settings.wilson));
    }
  }
  field.reset();  // The sign function can use its memory.

  // Time the other kernels of an iteration, and then the whole sign function.
  if (verification.passed()) {
    if (shipped != nullptr) result.timings.push_back(time_halo(*shipped));
    result.timings.push_back(time_global_sum(comm));
    result.timings.push_back(time_shift_update(q->space()));
    result.figure_of_merit = measure_figure_of_merit(*q, problem, settings, verification);
    for (const Timing& timing : result.figure_of_merit.timings) result.timings.push_back(timing);
  }

  result.checks = verification.checks();
  result.failure = verification.failure();
  return result;
}

}  // namespace minioverlap::bench
