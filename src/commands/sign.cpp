#include "commands/sign.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/progress.hpp"
#include "cli/report.hpp"
#include "commands/answers.hpp"
#include "commands/coefficients_option.hpp"
#include "commands/method_options.hpp"
#include "commands/modes.hpp"
#include "commands/problem.hpp"
#include "commands/sign_history.hpp"
#include "commands/source.hpp"
#include "commands/working_clock.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/sign_function.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::cli {
namespace {

/// The fewest vectors that a sign function of one source can do with.
constexpr int least_sign_vectors = 8;

/// On a small matrix, what is kept about each source outweighs its vector.
void check_result_memory(const ArrayPart& part, int sources, bool with_history) {
  constexpr double bytes_per_result = 1500;
  // A row of the history is held as numbers and as text. A quenched field takes about 500 rows,
  // and a matrix no more than its dimension.
  constexpr double bytes_per_row = 250;
  double rows = with_history ? 500 : 0;
  if (part.shape.size() == 1) rows = std::min(rows, static_cast<double>(part.shape[0]));
  Footprint results;
  results.host = sources * (bytes_per_result + rows * bytes_per_row);
  require_memory(part.comm, results, fmt::format("the results of {} sources", sources));
}

/// Shows the progress of an evaluation, as the mean over its sources.
class SignProgressLines {
 public:
  SignProgressLines(const Context& context, int sources, double tolerance)
      : progress_(context, "sign"), fractions_(sources), tolerance_(tolerance) {}

  void show(const SignProgress& now) {
    const double fraction = converged_fraction(now.residual, tolerance_);
    sum_of_fractions_ += fraction - fractions_[now.source];
    fractions_[now.source] = fraction;
    const std::string which = fractions_.size() > 1 ? fmt::format("source {}, ", now.source) : "";
    progress_(
        sum_of_fractions_ / static_cast<double>(fractions_.size()),
        fmt::format("{}{} applications of Q, residual {:.1e}", which, now.matvecs, now.residual));
  }

 private:
  Progress progress_;
  std::vector<double> fractions_;
  double sum_of_fractions_ = 0;
  double tolerance_;
};

/// A source that has run out of matvecs had only its share of --max-matvecs. This says so.
void explain_shared_limit(std::vector<SignResult>& results, Index limit, Index mode_matvecs) {
  for (SignResult& result : results) {
    if (result.failure != SignFailure::iteration_limit) continue;
    if (mode_matvecs > 0) {
      result.message += fmt::format("; the low modes took {} of the limit of {} applications of Q",
                                    mode_matvecs, limit);
    } else if (results.size() > 1) {
      result.message += fmt::format("; the sources share the limit of {}", limit);
    }
  }
}

/// `result` is the summary of all sources. The low modes' matvecs count as set-up.
Json describe_sign_result(const SignResult& result, Index mode_matvecs) {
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
  if (result.shift_window > 0) facts["direction_vectors"] = result.direction_vectors;
  if (result.degree > 0) facts["degree"] = result.degree;
  if (result.shift_window > 0) facts["shift_window"] = result.shift_window;
  facts["deflated_modes"] = result.deflated_modes;
  if (result.interval) facts["interval"] = to_list(*result.interval);
  if (result.ritz_range) facts["ritz_range"] = to_list(*result.ritz_range);
  return facts;
}

Json describe_each_source(const std::vector<SignResult>& results, int batch) {
  Json facts{{"sources", results.size()}, {"batch", batch}};
  for (const SignResult& one : results) facts["error_bounds"].push_back(or_null(one.error_bound()));
  return facts;
}

Report run_sign(Context& context) {
  // Read and check all input, before anything slow happens.
  Arguments& args = context.args;
  const std::string method = read_method_or_coefficients(context);
  const auto output_path = args.if_given<std::string>("output");
  const auto history_path = args.if_given<std::string>("history");
  Modes modes(context, "deflate");
  Problem problem(context, least_sign_vectors + modes.vectors_needed());
  const Source source(args, problem.part(), Source::Takes::several);
  SignOptions options = read_sign_options(context, {method}, source.count());
  problem.check_memory(source.count() - 1, output_path ? 1 : 0);
  check_result_memory(problem.part(), source.count(), history_path.has_value());

  // Set up the operator, the low modes and the sources. A limit that the user gives is for all of
  // the work. The default is for each sign function alone, since many modes may well need more.
  problem.build();
  const std::optional<Index> total_limit = args.if_given<int>("max-matvecs");
  const double before_modes = working_seconds();
  modes.prepare_for_deflation(problem, total_limit);
  const double preparation_seconds = problem.setup_seconds() + working_seconds() - before_modes;
  if (total_limit) options.max_matvecs = (*total_limit - modes.matvecs()) / source.count();
  std::vector<Vector> x(source.count());
  for (int i = 0; i < source.count(); ++i) x[i] = source.vector(problem.q(), i);

  SignProgressLines progress(context, source.count(), options.tolerance);
  std::vector<SignProgress> history;
  options.observer = [&](const SignProgress& now) {
    progress.show(now);
    if (history_path && context.comm.rank() == 0) history.push_back(now);
  };

  // x = sign(Q) x
  const double start = wall_seconds();
  auto sign = std::make_unique<SignFunction>(problem.q(), method);
  if (modes.measured()) sign->deflate(*modes.measured());
  const double earlier_tuning_seconds = problem.tuning_seconds();
  std::vector<SignResult> results;
  if (options.max_matvecs > 0) {
    results = sign->apply_batch(x, x, options);
  } else {
    results.assign(x.size(), failed(SignFailure::iteration_limit,
                                    "the limit leaves nothing for the sign function"));
  }
  if (total_limit) explain_shared_limit(results, *total_limit, modes.matvecs());
  const double seconds = wall_seconds() - start + preparation_seconds;
  const double setup_seconds =
      preparation_seconds + problem.tuning_seconds() - earlier_tuning_seconds;

  // Write the files and the report.
  const SignResult summary = summarise(results);
  if (summary.dropped_modes > 0) {
    context.warn(
        fmt::format("{} of the {} low modes are too inexact for this tolerance, and were not used",
                    summary.dropped_modes, sign->modes()));
  }
  sign.reset();  // Its work space may fill the memory that writing needs.
  if (output_path && summary.converged()) {
    problem.write_vectors(*output_path, x, source.leading_axes());
  }
  if (history_path) write_text(context.comm, *history_path, history_csv(history, results));
  if (summary.error_estimate) {
    context.warn(method + " has an error estimate but no proven bound, so nothing is certified");
  }

  Report report;
  report.failure = summary.message;
  report.results = problem.description();
  report.results["method"] = method;
  report.results.update(describe_sign_result(summary, modes.matvecs()));
  if (source.has_axis()) report.results.update(describe_each_source(results, summary.batch));
  report.results.update({{"seconds", seconds}, {"setup_seconds", setup_seconds}});
  return report;
}

}  // namespace

Command sign_command() {
  const Options own{
      method_option(fmt::format("{}", fmt::join(strategy_names(), ", "))),
      coefficients_option(),
      {"max-matvecs", value::count(static_cast<int>(SignOptions().max_matvecs), 1),
       "give up after this many applications of Q; if it is given, for modes and all sources "
       "together"},
      {"history", value::output_file(), "write bound and residual of each iteration as CSV"}};
  Command command;
  command.name = "sign";
  command.summary = "compute sign(Q)v with an error bound";
  command.example = "sign --lattice 8 --source random --output answer.npy";
  command.options = wilson_options() + matrix_options() + sources_and_answers_options() + own +
                    sign_options() + deflation_options();
  command.run = run_sign;
  command.answer = sign_answer;
  return command;
}

}  // namespace minioverlap::cli
