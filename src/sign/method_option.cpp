#include "minioverlap/sign/method_option.hpp"

#include <fmt/format.h>

#include <utility>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap {

MethodOption::MethodOption(std::string name, std::string help, std::string default_text,
                           Parser parser)
    : name_(std::move(name)),
      help_(std::move(help)),
      default_text_(std::move(default_text)),
      parse_(std::move(parser)) {
  const bool is_well_spelt =
      name_.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string::npos;
  if (name_.empty() || name_[0] == '-' || !is_well_spelt) {
    throw InputError("'" + printable(name_) +
                     "' is no name for an option: use lower-case letters, digits and hyphens, "
                     "without the leading dashes");
  }
  value_ = std::make_shared<Value>(
      about("the default of --" + name_, [&] { return parse_(default_text_); }));
}

MethodOption MethodOption::flag(const std::string& name, const std::string& help) {
  return {name, help, "no", [](const std::string& text) { return Value(parse_truth(text)); }};
}

MethodOption MethodOption::count(const std::string& name, const std::string& help,
                                 int default_count, int least, int most) {
  const auto parser = [least, most](const std::string& text) {
    return Value(static_cast<int>(parse_integer(text, least, most)));
  };
  return {name, help, std::to_string(default_count), parser};
}

MethodOption MethodOption::number(const std::string& name, const std::string& help,
                                  double default_number, double least, double most) {
  const auto parser = [least, most](const std::string& text) {
    const double parsed = parse_number(text);
    if (parsed < least || parsed > most) {
      throw InputError(fmt::format("it must be from {} to {}, not {}", least, most, parsed));
    }
    return Value(parsed);
  };
  return {name, help, fmt::format("{}", default_number), parser};
}

MethodOption MethodOption::choice(const std::string& name, const std::string& help,
                                  const std::vector<std::string>& choices) {
  if (choices.empty()) throw InputError("--" + name + " has nothing to choose from");
  const auto parser = [choices](const std::string& text) {
    return Value(choices[index_of_name("choice", text, choices)]);
  };
  return {name, help, choices[0], parser};
}

}  // namespace minioverlap
