#include <fmt/format.h>

#include "cli/commands/method_options.hpp"
#include "cli/commands/modes.hpp"
#include "cli/commands/source.hpp"
#include "cli/progress.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::cli {
namespace {

Json describe_result(const SignResult& result, Index mode_matvecs) {
  Json facts{{"certified", result.certified()}, {"error_bound", or_null(result.error_bound())}};
  if (result.error_estimate) facts["error_estimate"] = *result.error_estimate;
  if (const auto& terms = result.error_terms) {
    facts["error_terms"] = {{"approximation", terms->approximation},
                            {"iteration", terms->iteration},
                            {"removal", terms->removal},
                            {"rounding", terms->rounding},
                            {"deflation", terms->deflation}};
  }
  facts.update({{"matvecs", result.matvecs + mode_matvecs},
                {"setup_matvecs", result.setup_matvecs + mode_matvecs},
                {"check_matvecs", result.check_matvecs},
                {"single_matvecs", result.single_matvecs},
                {"iterations", result.iterations},
                {"attempts", result.attempts},
                {"poles", result.poles}});
  if (result.degree > 0) facts["degree"] = result.degree;
  if (result.shift_window > 0) facts["shift_window"] = result.shift_window;
  facts["deflated_modes"] = result.deflated_modes;
  if (result.interval) facts["interval"] = to_list(*result.interval);
  if (result.ritz_range) facts["ritz_range"] = to_list(*result.ritz_range);
  return facts;
}

/// x = sign(Q) x. The modes have taken `spent` of the `limit` on applications of Q, and the sources
/// share the rest.
std::vector<SignResult> apply_within_limit(SignFunction& sign, const std::vector<Vector>& x,
                                           SignOptions options, std::optional<Index> limit,
                                           Index spent) {
  if (!limit) return sign.apply_batch(x, x, options);
  options.max_matvecs = (*limit - spent) / static_cast<Index>(x.size());
  std::vector<SignResult> results(
      x.size(),
      failed(SignFailure::iteration_limit, "the limit leaves nothing for the sign function"));
  if (options.max_matvecs > 0) results = sign.apply_batch(x, x, options);
  for (SignResult& result : results) {
    if (result.failure != SignFailure::iteration_limit || options.max_matvecs == *limit) continue;
    result.message +=
        spent > 0 ? fmt::format("; the low modes took {} of the limit of {} applications of Q",
                                spent, *limit)
                  : fmt::format("; the sources share the limit of {}", *limit);
  }
  return results;
}

/// On a small matrix, what is kept of each source outweighs its vector.
void check_result_memory(const ArrayPart& part, int sources, bool with_history) {
  constexpr double bytes_per_result = 1500;
  // A row is held as numbers and as text. A quenched field takes about so many.
  constexpr double bytes_per_row = 250;
  double rows = with_history ? 500 : 0;
  if (part.shape.size() == 1) rows = std::min(rows, static_cast<double>(part.shape[0]));
  require_memory(part.comm, Footprint{0, sources * (bytes_per_result + rows * bytes_per_row)},
                 fmt::format("the results of {} sources", sources));
}

/// The count of iterations starts again with each pass. A source's last pass makes its answer; the
/// others found an interval, made an answer to check against, or showed a guess to be wrong.
std::string history_csv(const std::vector<SignProgress>& history,
                        const std::vector<SignResult>& results) {
  std::vector<int> iteration(results.size());
  std::vector<Index> setup_end(results.size());
  for (const SignProgress& now : history) {
    if (now.iteration <= std::exchange(iteration[now.source], now.iteration)) {
      setup_end[now.source] = now.matvecs - 1;
    }
  }
  const bool several = results.size() > 1;
  std::string text =
      fmt::format("iteration,matvecs,residual,bound,{}stage\n", several ? "source," : "");
  for (const SignProgress& now : history) {
    const bool setup =
        now.matvecs <= std::max(setup_end[now.source], results[now.source].setup_matvecs);
    text += fmt::format("{},{},{},{},{}{}\n", now.iteration, now.matvecs, now.residual,
                        now.bound ? fmt::format("{}", *now.bound) : "",
                        several ? fmt::format("{},", now.source) : "", setup ? "setup" : "sign");
  }
  return text;
}

Report run_sign(Context& context) {
  const std::string method = context.args.text("method");
  const auto output = context.args.if_given<std::string>("output");
  const auto history_path = context.args.if_given<std::string>("history");
  Modes modes(context, "deflate");
  Problem problem(context, 8 + modes.vectors_needed());
  const Source source(context.args, problem.part(), true);
  SignOptions options = sign_options_of(context, {method}, source.count());
  problem.check_memory(7 + source.count() + modes.vectors_needed(), output ? 1 : 0);
  check_result_memory(problem.part(), source.count(), history_path.has_value());
  problem.build(context);
  // The default limit is meant for the sign function alone: many modes may well need more.
  const std::optional<Index> budget = context.args.if_given<int>("max-matvecs");
  modes.obtain(context, problem, budget);
  const std::vector<Vector> x = source.vectors(problem.q());

  Progress progress(context, "sign");
  std::vector<double> fractions(x.size());
  double done = 0;
  std::vector<SignProgress> history;
  options.observer = [&](const SignProgress& now) {
    const double fraction = converged_fraction(now.residual, options.tolerance);
    done += fraction - std::exchange(fractions[now.source], fraction);
    progress(done / source.count(),
             fmt::format("{}{} applications of Q, residual {:.1e}",
                         x.size() > 1 ? fmt::format("source {}, ", now.source) : "", now.matvecs,
                         now.residual));
    if (history_path && context.comm.rank() == 0) history.push_back(now);
  };
  const double start = wall_seconds();
  std::optional<SignFunction> sign(std::in_place, problem.q(), method);
  if (modes.found()) sign->deflate(*modes.found());
  const double tuned = problem.tuning_seconds();
  const std::vector<SignResult> results =
      apply_within_limit(*sign, x, options, budget, modes.matvecs());
  const double seconds = wall_seconds() - start + problem.seconds() + modes.seconds();
  const double setup_seconds =
      problem.seconds() + modes.seconds() + problem.tuning_seconds() - tuned;
  const SignResult result = summarise(results);

  if (result.dropped_modes > 0) {
    context.warn(
        fmt::format("{} of the {} low modes are too inexact for this tolerance, and were not used",
                    result.dropped_modes, sign->modes()));
  }
  sign.reset();  // its vectors may fill the memory that writing needs
  if (output && result.converged()) problem.write(*output, x, source.axes());
  if (history_path) write_text(context.comm, *history_path, history_csv(history, results));
  if (result.error_estimate) {
    context.warn(method + " has an error estimate but no proven bound, so nothing is certified");
  }
  Report report{problem.description(), result.message};
  report.results["method"] = method;
  report.results.update(describe_result(result, modes.matvecs()));
  if (!source.axes().empty()) {
    report.results.update({{"sources", source.count()}, {"batch", result.batch}});
    for (const SignResult& one : results) {
      report.results["error_bounds"].push_back(or_null(one.error_bound()));
    }
  }
  report.results.update({{"seconds", seconds}, {"setup_seconds", setup_seconds}});
  return report;
}

}  // namespace

Command sign_command() {
  const Options own{
      source_option(),
      source_count_option(),
      output_option(),
      {"method", value::choice("method", strategy_names(), strategy_names()[0]),
       fmt::format("{}", fmt::join(strategy_names(), ", "))},
      {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
       "give up after this many applications of Q; if it is given, for modes and all sources "
       "together"},
      {"history", value::output_file(), "write bound and residual of each iteration as CSV"}};
  return {"sign", "compute sign(Q)v with an error bound",
          "sign --lattice 8 --source random --output answer.npy",
          wilson_options() + matrix_options() + own + method_options() + deflation_options(),
          run_sign};
}

}  // namespace minioverlap::cli
