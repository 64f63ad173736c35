#include "minioverlap/sign/registry.hpp"

#include <algorithm>
#include <utility>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "sign/methods/list.hpp"

namespace minioverlap {
namespace {

/// The strategy of a method that is given by the functions in its descriptor.
class DescribedStrategy : public SignStrategy {
 public:
  explicit DescribedStrategy(SignMethod method) : method_(std::move(method)) {}

  SignResult evaluate(const SignProblem& problem) const override {
    return method_.evaluate ? method_.evaluate(problem) : method_.evaluate_batch({problem}).at(0);
  }
  std::vector<SignResult> evaluate_batch(const std::vector<SignProblem>& problems) const override {
    if (method_.evaluate_batch) return method_.evaluate_batch(problems);
    return SignStrategy::evaluate_batch(problems);
  }
  bool has_bound() const override { return method_.has_bound(); }

 private:
  SignMethod method_;
};

struct RegistryEntry {
  SignMethod method;
  /// Set only by register_strategy(), whose descriptor has nothing but a name.
  StrategyFactory factory{};
};

std::vector<RegistryEntry>& registry_entries() {
  static std::vector<RegistryEntry> entries = [] {
    std::vector<RegistryEntry> built_in;
    for (const SignMethod& method : detail::built_in_methods()) built_in.push_back({method});
    return built_in;
  }();
  return entries;
}

const RegistryEntry& entry_named(const std::string& name) {
  return registry_entries()[index_of_name("method", name, strategy_names())];
}

void require_unused_name(const std::string& name) {
  for (const std::string& known : strategy_names()) {
    if (lower_case(known) == lower_case(name)) {
      throw InputError("there already is a method '" + known + "'");
    }
  }
}

/// A name must be usable in a list such as --methods a,b,c, where "all" stands for every method.
void require_one_word(const std::string& name) {
  if (name.find_first_of(", \t\n") == std::string::npos && lower_case(name) != "all") return;
  throw InputError("'" + printable(name) +
                   "' is no name for a method: use one word without commas, other than 'all'");
}

/// Adds those of the method's own options that are not there yet, and refuses a second option of
/// one name.
void collect_own_options(const SignMethod& method, std::vector<MethodOption>& options) {
  for (const MethodOption& option : method.own_options) {
    const auto namesake = std::find_if(options.begin(), options.end(), [&](const auto& known) {
      return known.name() == option.name();
    });
    if (namesake == options.end()) {
      options.push_back(option);
    } else if (!namesake->is_copy_of(option)) {
      throw InputError("the method '" + method.name + "' declares --" + option.name() +
                       ", but there already is an option of that name");
    }
  }
}

/// A factory is first called here and not when it is registered, which may be before Kokkos starts.
SignMethod descriptor_of(const RegistryEntry& entry) {
  SignMethod method = entry.method;
  if (!entry.factory) return method;
  const std::shared_ptr<const SignStrategy> strategy = entry.factory();
  method.error_claim = strategy->has_bound() ? ErrorClaim::bound : ErrorClaim::estimate;
  method.evaluate = [strategy](const SignProblem& problem) { return strategy->evaluate(problem); };
  return method;
}

}  // namespace

void register_method(SignMethod method) {
  if (method.name.empty()) throw InputError("a method needs a name");
  require_one_word(method.name);
  require_unused_name(method.name);
  if (!method.evaluate && !method.evaluate_batch) {
    throw InputError("the method '" + method.name + "' has neither evaluate nor evaluate_batch");
  }
  if (method.curve == PolynomialCurve::lanczos_on_q && !method.lanczos_weights) {
    throw InputError("the method '" + method.name + "' has no lanczos_weights for its curve");
  }
  if (method.curve == PolynomialCurve::own_steps && !method.polynomial_steps) {
    throw InputError("the method '" + method.name + "' has no polynomial_steps for its curve");
  }
  std::vector<MethodOption> options = own_options_of_methods();
  collect_own_options(method, options);
  registry_entries().push_back({std::move(method)});
}

std::vector<SignMethod> sign_methods() {
  std::vector<SignMethod> methods;
  for (const RegistryEntry& entry : registry_entries()) methods.push_back(descriptor_of(entry));
  return methods;
}

SignMethod sign_method(const std::string& name) { return descriptor_of(entry_named(name)); }

std::vector<std::string> added_method_names() {
  const std::vector<std::string> names = strategy_names();
  const auto built_in = static_cast<std::ptrdiff_t>(detail::built_in_methods().size());
  return {names.begin() + built_in, names.end()};
}

std::vector<MethodOption> own_options_of_methods() {
  std::vector<MethodOption> options;
  for (const RegistryEntry& entry : registry_entries()) collect_own_options(entry.method, options);
  return options;
}

std::vector<std::string> methods_using_option(const std::string& option) {
  std::vector<std::string> names;
  for (const RegistryEntry& entry : registry_entries()) {
    if (entry.method.uses_option(option)) names.push_back(entry.method.name);
  }
  return names;
}

void register_strategy(const std::string& name, StrategyFactory factory) {
  require_unused_name(name);
  RegistryEntry entry;
  entry.method.name = name;
  entry.factory = std::move(factory);
  registry_entries().push_back(std::move(entry));
}

std::vector<std::string> strategy_names() {
  std::vector<std::string> names;
  for (const RegistryEntry& entry : registry_entries()) names.push_back(entry.method.name);
  return names;
}

std::unique_ptr<SignStrategy> make_strategy(const std::string& name) {
  const RegistryEntry& entry = entry_named(name);
  if (entry.factory) return entry.factory();
  return std::make_unique<DescribedStrategy>(entry.method);
}

}  // namespace minioverlap
