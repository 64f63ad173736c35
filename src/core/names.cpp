#include "minioverlap/core/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>

#include "minioverlap/core/error.hpp"

namespace minioverlap {
namespace {

/// Only so many characters of the input are quoted or compared, however long it is.
constexpr std::size_t longest_excerpt = 60;

/// The fewest slips that turn one text into the other, where a slip is a letter that is wrong,
/// missing or extra, or two that are swapped. d[i][j] is that number for the first i and j letters.
std::size_t slips_between(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      d[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      const std::size_t replaced = d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      d[i][j] = std::min({replaced, d[i - 1][j] + 1, d[i][j - 1] + 1});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
    }
  }
  return d.back().back();
}

/// A measure by which to rank the names. It is below 1 if `typed` is close enough to suggest
/// `name`: it has at most one slip for every three letters, or one of the two begins with the
/// other.
double remoteness(const std::string& typed, const std::string& name) {
  const auto slips = static_cast<double>(slips_between(typed, name));
  const std::size_t shorter = std::min(typed.size(), name.size());
  const bool abbreviates = shorter >= 3 && typed.compare(0, shorter, name, 0, shorter) == 0;
  if (abbreviates) return slips / (slips + 8);
  return 3 * slips / static_cast<double>(std::max(typed.size(), name.size()) + 1);
}

}  // namespace

std::string lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

std::string suggestion(const std::string& typed, const std::vector<std::string>& names,
                       const std::string& prefix) {
  const std::string start = lower_case(typed.substr(0, longest_excerpt));
  std::string text;
  double least = 1;
  for (const std::string& name : names) {
    const double distance = remoteness(start, lower_case(name));
    if (distance >= least) continue;
    least = distance;
    text = fmt::format("; did you mean '{}{}'?", prefix, name);
  }
  return text;
}

std::size_t index_of_name(const std::string& kind, const std::string& name,
                          const std::vector<std::string>& names) {
  const auto found = std::find_if(names.begin(), names.end(), [&](const std::string& known) {
    return lower_case(known) == lower_case(name);
  });
  if (found != names.end()) return found - names.begin();
  throw InputError(fmt::format("unknown {} '{}'{} (valid: {})", kind, printable(name),
                               suggestion(name, names), fmt::join(names, ", ")));
}

std::string printable(const std::string& text) {
  std::string shown = text.substr(0, longest_excerpt);
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return shown.size() < text.size() ? shown + "..." : shown;
}

}  // namespace minioverlap
