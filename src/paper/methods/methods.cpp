#include "paper/methods/methods.hpp"

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "sign/extension.hpp"
#include "sign/pfe_cg.hpp"

namespace minioverlap {

/// In the order of strategy_names(), which scripts rely on.
detail::NamedStrategies detail::with_other_methods(const NamedStrategies& own) {
  // Neuberger's poles grow with sqrt(b/a), and each holds a vector, so the interval must be tight.
  // Edwards, Heller and Narayanan fit the inverse square root on the spectrum itself.
  const auto on_computed_interval = [](RationalFamily family) {
    return [family] { return std::make_unique<PfeCg>(family, PfeCg::UnknownInterval::compute); };
  };
  const auto lanczos_on_q = [](LanczosWeights weights) {
    return [weights] { return std::make_unique<PlainLanczos>(weights); };
  };
  return {own.at(0),
          {"neuberger", on_computed_interval(neuberger)},
          {"ehn", on_computed_interval(ehn)},
          {"chebyshev", make_chebyshev},
          own.at(1),
          {"lanczos-stored", make_lanczos_stored},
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
