// A new method, registered by name and compared with the default on a Wilson operator.

#include <iostream>
#include <minioverlap/core/runtime.hpp>
#include <minioverlap/lattice/wilson.hpp>
#include <minioverlap/sign/registry.hpp>
#include <minioverlap/sign/sign_function.hpp>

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
    double norm = std::sqrt(q.apply(term, unit, problem.source));
    Kokkos::deep_copy(problem.out, term);

    mo::SignResult result;
    for (int k = 1; q.products() < problem.options.max_matvecs; ++k) {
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

int main() {
  const mo::Runtime runtime;
  mo::register_strategy("binomial", [] { return std::make_unique<BinomialSeries>(); });

  const mo::Geometry geometry(mo::Communicator::world(), {{4, 4, 4, 4}});
  const mo::WilsonOperator q{mo::GaugeField(geometry)};
  const mo::Vector ours = q.point_source();
  const mo::Vector certified = q.point_source();
  const mo::SignResult result = mo::SignFunction(q, "binomial").apply(ours, ours);
  mo::SignFunction(q).apply(certified, certified);

  mo::axpby(-1, certified, 1, ours);
  const double distance = q.space().norm(ours);
  std::cout << "binomial: " << result.matvecs << " products, " << distance << " from the default\n";
  return result.converged() && distance < 2e-10 ? 0 : 1;
}
