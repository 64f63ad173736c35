#include "cli/readable_results.hpp"

#include <fmt/format.h>

#include <map>
#include <optional>
#include <string>

#include "cli/json.hpp"
#include "cli/name_groups.hpp"
#include "cli/tables.hpp"
#include "cli/value_text.hpp"

namespace minioverlap::cli {
namespace {

bool is_table(const Json& value) {
  return value.is_array() && !value.empty() && value[0].is_object();
}

bool is_long_list(const std::string& key, const Json& value) {
  return value.is_array() && key_mentions(key, {"weights", "shifts", "coefficients", "eigenvalues",
                                                "moduli", "residuals"});
}

/// One block of key and value lines, one of all long lists side by side, and one for each table.
/// Blank lines set the tables apart.
std::string blocks_of(const Json& results) {
  std::string lines;
  std::string tables;
  Json lists_side_by_side = Json::array();
  for (const auto& item : results.items()) {
    const std::string& key = item.key();
    const Json& value = item.value();
    if (is_table(value)) {
      const std::string title_key = key + "_title";
      if (results.contains(title_key)) tables += value_text(title_key, results[title_key]) + "\n";
      tables += as_aligned_columns(value) + "\n";
    } else if (is_long_list(key, value)) {
      for (std::size_t i = 0; i < value.size(); ++i) {
        lists_side_by_side[i].update({{"i", i}, {key, value[i]}});
      }
    } else if (!key_mentions(key, {"_title"})) {
      lines += fmt::format("{:<23} {}\n", key, value_text(key, value));
    }
  }
  if (!lists_side_by_side.empty()) tables.insert(0, as_aligned_columns(lists_side_by_side) + "\n");
  if (tables.empty()) return lines;

  const bool begins_with_table = results.begin().value().is_array();
  return begins_with_table ? tables + lines : lines + "\n" + tables;
}

/// Commands describe their problem, and then give its result. The result begins at the first of
/// these keys that a report has. A report without any, such as that of a gauge file, is all result.
std::optional<std::string> first_key_of_result(const Json& results) {
  for (const char* key : {"certified", "valid", "index", "smallest", "methods", "poles", "degree",
                          "table1", "table2", "table3", "figure1", "figure2", "plan"}) {
    if (results.contains(key)) return key;
  }
  return std::nullopt;
}

/// The main result has no title.
using KeysByTitle = std::map<std::string, Json>;

/// A key that no group lists goes with the one before it or, once the result has begun, with that.
KeysByTitle sort_into_groups(const Json& results, const NameGroups& groups) {
  const std::optional<std::string> first_key = first_key_of_result(results);
  bool result_has_begun = !first_key;
  KeysByTitle keys;
  std::string title = problem_title;
  for (const auto& item : results.items()) {
    const bool is_first = item.key() == first_key;
    result_has_begun = result_has_begun || is_first;
    title = title_of(item.key(), groups).value_or(result_has_begun ? "" : title);
    // The description of a gauge file is not the problem, but the result.
    const bool describes_result = !first_key && title == problem_title;
    if (is_first || describes_result || is_table(item.value())) title.clear();
    keys[title][item.key()] = item.value();
  }
  return keys;
}

}  // namespace

std::string group_heading(const std::string& title) {
  return fmt::format("--- {:-<56}\n", title + " ");
}

std::string readable_results(const Json& results) {
  const NameGroups groups = key_groups();
  const KeysByTitle keys = sort_into_groups(results, groups);
  std::string text = keys.count("") > 0 ? blocks_of(keys.at("")) : "";
  for (const NameGroup& group : groups) {
    if (keys.count(group.title) == 0) continue;
    text += group_heading(group.title) + blocks_of(keys.at(group.title));
  }
  return text;
}

}  // namespace minioverlap::cli
