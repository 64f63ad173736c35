#include "core/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replace = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replace, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

std::string nearest_name(const std::string& name, const std::vector<std::string>& candidates) {
  const std::string typed = lower_case(name.substr(0, 60));
  // An abbreviation, or a name spelled out further, is nearer than its missing letters make it.
  const auto distance = [&](const std::string& candidate) {
    const bool prefix = candidate.rfind(typed, 0) == 0 || typed.rfind(candidate, 0) == 0;
    return static_cast<double>(edit_distance(typed, candidate)) / (prefix ? 4 : 1);
  };
  return *std::min_element(candidates.begin(), candidates.end(),
                           [&](const auto& a, const auto& b) { return distance(a) < distance(b); });
}

std::size_t index_of_name(const std::string& kind, const std::string& name,
                          const std::vector<std::string>& names) {
  const auto found = std::find_if(names.begin(), names.end(), [&](const std::string& known) {
    return lower_case(known) == lower_case(name);
  });
  if (found != names.end()) return found - names.begin();
  throw InputError(fmt::format("unknown {} '{}'; did you mean '{}'? (valid: {})", kind,
                               printable(name), nearest_name(name, names), fmt::join(names, ", ")));
}

std::string printable(const std::string& text) {
  std::string shown = text.substr(0, 60);
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return shown.size() < text.size() ? shown + "..." : shown;
}

}  // namespace minioverlap::detail
