#include "minioverlap/sign/registry.hpp"

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "sign/strategies.hpp"

namespace minioverlap {
namespace {

std::vector<std::pair<std::string, StrategyFactory>>& registry() {
  static std::vector<std::pair<std::string, StrategyFactory>> strategies{
      {"zolotarev", detail::make_zolotarev},
      {"neuberger", detail::make_neuberger},
      {"ehn", detail::make_ehn},
      {"chebyshev", detail::make_chebyshev},
      {"lanczos", detail::make_lanczos},
      {"lanczos-stored", detail::make_lanczos_stored},
      {"borici", detail::make_borici},
      {"van-der-vorst", detail::make_van_der_vorst},
      {"harmonic", detail::make_harmonic},
  };
  return strategies;
}

}  // namespace

void register_strategy(const std::string& name, StrategyFactory factory) {
  for (const std::string& known : strategy_names()) {
    if (lower_case(known) == lower_case(name)) {
      throw InputError("there already is a method '" + known + "'");
    }
  }
  registry().emplace_back(name, std::move(factory));
}

std::vector<std::string> strategy_names() {
  std::vector<std::string> names;
  for (const auto& entry : registry()) names.push_back(entry.first);
  return names;
}

std::unique_ptr<SignStrategy> make_strategy(const std::string& name) {
  return registry()[index_of_name("method", name, strategy_names())].second();
}

}  // namespace minioverlap
