#include "commands/own_options.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <any>
#include <set>
#include <variant>

#include "cli/arguments.hpp"
#include "cli/json.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/sign/method_option.hpp"
#include "minioverlap/sign/registry.hpp"

namespace minioverlap::cli {
namespace {

/// Arguments::text() gives the value as it was typed, once the method's option has accepted it.
struct OwnValue : Value {
  explicit OwnValue(const MethodOption& option)
      : Value(placeholder_of(option), option.default_text(), [option](const std::string& typed) {
          option.parse(typed);
          return std::any(typed);
        }) {
    if (std::holds_alternative<bool>(option.value())) zero_tokens();
  }

  static std::string placeholder_of(const MethodOption& option) {
    if (std::holds_alternative<int>(option.value())) return "N";
    if (std::holds_alternative<double>(option.value())) return "X";
    return std::holds_alternative<bool>(option.value()) ? "" : "NAME";
  }
};

std::string owners_of(const MethodOption& option) {
  return fmt::format("{}", fmt::join(methods_using_option(option.name()), ", "));
}

}  // namespace

Options own_options() {
  Options options;
  for (const MethodOption& option : own_options_of_methods()) {
    options.emplace_back(option.name().c_str(), new OwnValue(option),
                         fmt::format("for {}: {}", owners_of(option), option.help()));
  }
  return options;
}

void read_own_options(Context& context, const std::vector<std::string>& methods) {
  Arguments& args = context.args;
  for (const MethodOption& option : own_options_of_methods()) {
    const std::string& name = option.name();
    const auto obeys = [&](const std::string& method) {
      return sign_method(method).uses_option(name);
    };
    const bool is_obeyed = std::any_of(methods.begin(), methods.end(), obeys);
    if (!is_obeyed && !args.given(name)) continue;
    option.set(args.text(name));
    args.record(name, std::visit([](const auto& value) { return Json(value); }, option.value()));
    if (is_obeyed) continue;
    context.warn(
        fmt::format("{} had no effect: it is for {}", args.origin(name), owners_of(option)));
  }
}

void refuse_clashing_options(const std::vector<Command>& commands) {
  // cli/program.cpp handles these, for every command.
  std::set<std::string> taken{"help", "version", "input", "json", "quiet"};
  for (const Command& command : commands) {
    for (const Option& option : command.options) {
      const bool is_own =
          dynamic_cast<const OwnValue*>(option.declared->semantic().get()) != nullptr;
      if (!is_own) taken.insert(option.declared->long_name());
    }
  }
  for (const MethodOption& option : own_options_of_methods()) {
    const std::string& name = option.name();
    if (taken.count(name) == 0 && name.rfind("kokkos-", 0) != 0) continue;
    throw InputError(fmt::format(
        "the method {} declares --{}, which is an option of the program; give it another name",
        owners_of(option), name));
  }
}

}  // namespace minioverlap::cli
