#include "cli/value_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "cli/control_characters.hpp"
#include "cli/json.hpp"

namespace minioverlap::cli {
namespace {

std::string number_text(const std::string& key, double value) {
  // A user may copy the coefficients of an approximation, so they keep every digit.
  if (key_mentions(key, {"weights", "shifts", "constant", "coefficients"})) {
    return fmt::format("{}", value);
  }
  if (key_mentions(key, {"bound"}) && value > 0 && std::isfinite(value)) {
    const double third_digit = std::pow(10, std::floor(std::log10(value)) - 2);
    return fmt::format("{:.3g}", std::ceil(value / third_digit) * third_digit);
  }
  const bool is_rough = key_mentions(key, {"error", "residual", "second", "measured", "allowed",
                                           "deviation", "gflops", "share", "zero_modes", "gap"});
  return fmt::format("{:.{}g}", value, is_rough ? 3 : 10);
}

}  // namespace

bool key_mentions(const std::string& key, std::initializer_list<const char*> parts) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char* part) { return key.find(part) != std::string::npos; });
}

std::string value_text(const std::string& key, const Json& value) {
  if (value.is_null()) return "-";
  if (value.is_string()) return as_one_line(value.get<std::string>());
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number_float()) return number_text(key, value.get<double>());
  if (value.is_primitive()) return value.dump();

  std::vector<std::string> parts;
  for (const auto& item : value.items()) {
    const std::string label = value.is_object() ? item.key() + " " : "";
    parts.push_back(label + value_text(key, item.value()));
  }
  return parts.empty() ? "none" : fmt::format("{}", fmt::join(parts, ", "));
}

std::string text_of(const Json& results, const std::string& key) {
  return value_text(key, results.value(key, Json()));
}

std::string extents_text(const Json& extents) {
  return fmt::format("{}", fmt::join(extents.get<std::vector<int>>(), "x"));
}

std::string counted(const Json& count, const std::string& noun) {
  return count.dump() + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace minioverlap::cli
