#include "bench/figure_of_merit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <vector>

#include "bench/faults.hpp"
#include "bench/kernel_timings.hpp"
#include "bench/problem.hpp"
#include "bench/settings.hpp"
#include "bench/timing.hpp"
#include "bench/verification.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {
namespace {

struct TimedEvaluation {
  std::vector<SignResult> signs;
  /// The time of the slowest rank, and how this rank has spent its own.
  double seconds = 0;
  PhaseSeconds phases{};
};

/// The sign function and the vectors of the benchmark's evaluations.
class Evaluations {
 public:
  Evaluations(const HermitianOperator& q, const Problem& problem, const Settings& settings,
              Verification& verification)
      : q_(q), problem_(problem), settings_(settings), verification_(verification), sign_(q) {
    for (int i = 0; i < settings.sources; ++i) {
      x_.push_back(q.space().zeros());
      y_.push_back(problem.make_source(q, i));
    }
  }

  /// x = sign(Q) v, where y still holds v.
  void run_and_verify_first() {
    first_ = evaluate(x_, y_);
    for (int i = 0; i < settings_.sources; ++i) {
      verification_.require_certified(first_[i]);
      if (!verification_.passed()) return;
      verification_.check_answer(q_, problem_, i, x_[i], *first_[i].error_bound());
    }
  }

  /// y = sign(Q) x for the first so many `sources`.
  TimedEvaluation run_timed(int sources) {
    // An evaluation that does nothing must not find the right answer in place.
    for (const Vector& y : y_) Kokkos::deep_copy(y, 0.);
    const std::vector<Vector> out(y_.begin(), y_.begin() + sources);
    const std::vector<Vector> in(x_.begin(), x_.begin() + sources);
    const bool idles = settings_.fault == Fault::idle;

    TimedEvaluation timed;
    const Stopwatch stopwatch(problem_.geometry().comm());
    const PhaseSeconds before = phase_seconds();
    timed.signs = idles ? first_ : evaluate(out, in);
    const PhaseSeconds after = phase_seconds();
    timed.seconds = stopwatch.slowest_seconds();
    for (int i = 0; i < phase_count; ++i) timed.phases.at(i) = after.at(i) - before.at(i);

    for (int i = 0; i < sources; ++i) {
      verification_.require_certified(timed.signs[i]);
      if (!verification_.passed()) break;
      verification_.check_sign_squared(q_, y_[i], problem_.make_source(q_, i),
                                       *first_[i].error_bound() + *timed.signs[i].error_bound());
    }
    return timed;
  }

 private:
  std::vector<SignResult> evaluate(const std::vector<Vector>& out, const std::vector<Vector>& in) {
    sign_.forget_spectrum();
    SignOptions options;
    options.share_directions = false;  // The benchmark's work has a search direction for each pole.
    std::vector<SignResult> results = sign_.apply_batch(out, in, options);
    inject_into_answer(out[0], in[0], settings_.fault);
    return results;
  }

  const HermitianOperator& q_;
  const Problem& problem_;
  const Settings& settings_;
  Verification& verification_;
  std::vector<Vector> x_;
  std::vector<Vector> y_;
  SignFunction sign_;
  std::vector<SignResult> first_;
};

/// The model of an evaluation counts only its matvecs. One in single precision moves half the
/// bytes.
void set_work_of_sign(Timing& timing, const SignResult& sign, double sites) {
  const auto matvecs = static_cast<double>(sign.matvecs);
  timing.flops = flops_per_site * sites * matvecs;
  timing.bytes =
      bytes_per_site * sites * (matvecs - 0.5 * static_cast<double>(sign.single_matvecs));
}

/// The run rules ask for a number of evaluations and for a total time. This is the part that is
/// done of whichever is further from its end.
double fraction_of_run(const Settings& settings, int evaluations, double seconds) {
  const double of_time = seconds < settings.min_seconds ? seconds / settings.min_seconds : 1;
  return std::min(1. * evaluations / settings.repeats, of_time);
}

}  // namespace

FigureOfMerit measure_figure_of_merit(const HermitianOperator& q, const Problem& problem,
                                      const Settings& settings, Verification& verification) {
  Evaluations evaluations(q, problem, settings, verification);
  evaluations.run_and_verify_first();

  FigureOfMerit figure;
  Timing all_sources{"sign"};
  Timing one_source{"sign_alone"};
  SignResult sign_of_one_source;
  const bool has_several_sources = settings.sources > 1;
  int done = 0;
  double total_seconds = 0;
  figure.started = std::chrono::system_clock::now();
  while (verification.passed() &&
         (done < settings.repeats || total_seconds < settings.min_seconds)) {
    settings.show_progress(fraction_of_run(settings, done, total_seconds),
                           fmt::format("timed sign {}", done + 1));
    // One source alone takes turns with all together, which shows what a batch gains.
    if (has_several_sources) {
      const TimedEvaluation alone = evaluations.run_timed(1);
      one_source.add(alone.seconds);
      sign_of_one_source = alone.signs[0];
    }
    const TimedEvaluation timed = evaluations.run_timed(settings.sources);
    figure.ended = std::chrono::system_clock::now();

    all_sources.add(timed.seconds);
    figure.seconds.push_back(timed.seconds);
    figure.last_signs = verification.passed() ? timed.signs : std::vector<SignResult>();
    for (int i = 0; i < phase_count; ++i) figure.phases.at(i) += timed.phases.at(i);
    total_seconds += timed.seconds;
    ++done;
  }
  for (double& seconds : figure.phases) seconds /= std::max(done, 1);
  verification.require_no_hidden_fault();
  if (!verification.passed()) return figure;

  const auto sites = static_cast<double>(problem.geometry().extents().volume());
  if (has_several_sources) {
    set_work_of_sign(one_source, sign_of_one_source, sites);
    figure.timings.push_back(one_source);
  }
  set_work_of_sign(all_sources, summarise(figure.last_signs), sites);
  figure.timings.push_back(all_sources);
  figure.sites_per_second = settings.sources * sites / all_sources.median();
  return figure;
}

}  // namespace minioverlap::bench
