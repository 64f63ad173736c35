#include "sign/methods/methods.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <utility>

#include "minioverlap/core/names.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/squared_lanczos.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "sign/pfe_cg.hpp"
#include "sign/task.hpp"

namespace minioverlap {
namespace {

/// For a method that is one function.
template <class Function>
StrategyFactory factory_of(Function function, bool has_bound = true) {
  struct Method : SignStrategy {
    Method(Function given, bool bound) : run(given), bounded(bound) {}
    SignResult evaluate(const SignProblem& problem) const override { return run(problem); }
    bool has_bound() const override { return bounded; }
    Function run;
    bool bounded;
  };
  return [=] { return std::make_unique<Method>(function, has_bound); };
}

/// By the a priori bound of the paper's equation (4.15), with b/a at most 40: the few eigenvalues
/// below b / 40 of a typical Wilson matrix cost little.
double expected_steps(const SignProblem& problem) {
  const auto& interval = problem.options.interval;
  const double ratio = std::min(interval ? interval->ratio() : 40., 40.);
  return std::min(ratio / 2 * std::log(2 / problem.options.tolerance),
                  static_cast<double>(problem.q.space().dimension));
}

/// Lanczos on Q^2 in one pass, keeping every vector.
SignResult stored_lanczos(const SignProblem& problem) {
  constexpr int slots_at_a_time = 64;
  const VectorSpace& space = problem.q.space();
  const int capacity = problem.workspace.affordable(1 << 20) - 1;
  const auto refuse = [&](double vectors) {
    throw InputError(fmt::format(
        "lanczos-stored needs about {:.0f} vectors ({:.3g} GB of memory per rank), but only {} "
        "fit; the method 'lanczos' needs four",
        vectors, vectors * space.bytes_per_vector() / 1e9, std::max(capacity, 0)));
  };
  if (expected_steps(problem) > capacity) refuse(expected_steps(problem));

  const auto slot_of_step = [&](int step) {
    if (step >= capacity) refuse(1.5 * step);
    // Vectors are allocated many at a time, since that stops a device.
    if (step % slots_at_a_time == 0) {
      problem.workspace.reserve(1 + std::min(step + slots_at_a_time, capacity));
    }
    return 1 + step;
  };
  SquaredLanczos lanczos(problem, 0, 1, slot_of_step);
  Kokkos::deep_copy(problem.out, 0.);
  if (lanczos.result().converged()) lanczos.add_answer(problem.out, 1);
  return lanczos.result();
}

}  // namespace

/// In the order of strategy_names(), which scripts rely on.
detail::NamedStrategies detail::with_other_methods(const NamedStrategies& own) {
  // Neuberger's poles grow with sqrt(b/a), and each holds a vector, so the interval must be tight.
  // Edwards, Heller and Narayanan fit the inverse square root on the spectrum itself.
  const auto on_computed_interval = [](RationalFamily family) {
    return [family] { return std::make_unique<PfeCg>(family, PfeCg::UnknownInterval::compute); };
  };
  const auto lanczos_on_q = [](LanczosWeights weights) {
    return factory_of([=](const SignProblem& task) { return plain_lanczos(task, weights); }, false);
  };
  return {own.at(0),
          {"neuberger", on_computed_interval(neuberger)},
          {"ehn", on_computed_interval(ehn)},
          {"chebyshev", factory_of(chebyshev_method)},
          own.at(1),
          {"lanczos-stored", factory_of(stored_lanczos)},
          {"borici", lanczos_on_q(borici_weights)},
          {"van-der-vorst", lanczos_on_q(van_der_vorst_weights)},
          {"harmonic", lanczos_on_q(harmonic_weights)}};
}

void register_strategy(const std::string& name, StrategyFactory factory) {
  for (const std::string& known : strategy_names()) {
    if (lower_case(known) == lower_case(name)) {
      throw InputError("there already is a method '" + known + "'");
    }
  }
  detail::registry().emplace_back(name, std::move(factory));
}

}  // namespace minioverlap
