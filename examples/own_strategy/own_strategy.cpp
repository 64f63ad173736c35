// A new method, registered by name, joins the comparison of `minioverlap compare`.
//
//   own_strategy [MATRIX.mtx]
//
// It writes own_strategy.csv for `plot.py compare`, and exits with 1 if a method's bound is false.

#include <cmath>
#include <cstdio>
#include <memory>
#include <minioverlap/core/job.hpp>
#include <minioverlap/core/runtime.hpp>
#include <minioverlap/io/matrix_market.hpp>
#include <minioverlap/kernels/wilson.hpp>
#include <minioverlap/paper/comparison.hpp>
#include <minioverlap/sign/registry.hpp>
#include <string>

namespace mo = minioverlap;

/// sign(t) = t sum_k c_k (1 - t^2)^k for |t| <= 1, with c_k = c_(k-1) (2k - 1) / (2k).
/// It is slow, and proves nothing about what it leaves out, so it returns an estimate.
class BinomialSeries : public mo::SignStrategy {
 public:
  bool has_bound() const override { return false; }

  mo::SignResult evaluate(const mo::SignProblem& problem) const override {
    mo::ScaledOperator& q = problem.q;
    const double unit = 1 / q.norm_bound();
    const mo::Vector term = problem.workspace.vector(0);
    const mo::Vector image = problem.workspace.vector(1);
    // term = t v, with t = Q / |Q|. apply() returns the squared norm of its result.
    double norm = std::sqrt(q.apply(term, unit, problem.source));
    Kokkos::deep_copy(problem.out, term);

    mo::SignResult result;
    for (int k = 1; q.matvecs() < problem.options.max_matvecs; ++k) {
      // term = c_k / c_(k-1) (1 - t^2) term
      const double factor = (2. * k - 1) / (2. * k);
      q.apply(image, unit, term);
      const double next = std::sqrt(q.apply(term, -factor * unit, image, {{factor, term}}));
      mo::axpby(1, term, 1, problem.out);
      result.error_estimate = next * next / (norm - next);  // the rest of a geometric series
      if (*result.error_estimate < problem.options.tolerance / 2) return result;
      norm = next;
    }
    result.failure = mo::SignFailure::iteration_limit;
    result.message = "the binomial series has not converged";
    return result;
  }
};

/// Prints the comparison and writes its curves. Returns the exit code.
int compare(const mo::HermitianOperator& q, const std::string& name) {
  const mo::Vector source = q.space().zeros();
  q.fill_random(source, 2002);
  mo::ComparisonOptions options;
  options.methods = {"binomial", "zolotarev", "chebyshev"};
  options.curves = true;
  const mo::Comparison comparison = mo::compare_methods(q, source, options);

  const mo::Communicator& comm = q.space().comm;
  mo::write_text(comm, "own_strategy.csv", comparison.csv(name));
  if (comm.rank() == 0) {
    std::printf("%-12s %8s %10s %10s\n", "method", "matvecs", "claimed", "error");
    for (const mo::MethodRun& run : comparison.runs) {
      const mo::SignResult& result = run.result;
      std::printf("%-12s %8lld %10.2e %10.2e\n", run.method.c_str(),
                  static_cast<long long>(result.matvecs),
                  result.error_bound().value_or(result.error_estimate.value_or(NAN)),
                  run.error.value_or(NAN));
    }
    for (const std::string& warning : comparison.warnings) std::puts(warning.c_str());
    if (!comparison.failure.empty()) std::fprintf(stderr, "%s\n", comparison.failure.c_str());
  }
  return comparison.failure.empty() ? 0 : 1;
}

int main(int argc, char** argv) {
  const mo::Runtime runtime(argc, argv);
  mo::register_strategy("binomial", [] { return std::make_unique<BinomialSeries>(); });

  const mo::Communicator comm = mo::Communicator::world();
  const auto work = [&] {
    if (argc > 1) {
      return compare(mo::SparseOperator(comm, mo::read_matrix_market(comm, argv[1])), argv[1]);
    }
    const mo::Geometry geometry(comm, {{4, 4, 4, 4}});
    return compare(mo::WilsonOperator(mo::GaugeField(geometry)), "unit links on 4x4x4x4");
  };
  return mo::run_job(comm, work, [](int /*exit_code*/, const std::string& message) {
    std::fprintf(stderr, "%s\n", message.c_str());
  });
}
