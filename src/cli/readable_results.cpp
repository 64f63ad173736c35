#include "cli/readable_results.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/json.hpp"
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
/// Each block ends in a blank line.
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
  if (!lines.empty()) lines += "\n";

  const bool begins_with_table = results.begin().value().is_array();
  return begins_with_table ? tables + lines : lines + tables;
}

/// Commands describe their problem, and then answer it. The answer begins at the first of these
/// keys that a report has. A report without any, such as that of a gauge file, is all answer.
std::string first_key_of_answer(const Json& results) {
  for (const char* key : {"certified", "valid", "index", "smallest", "methods", "poles", "degree",
                          "table1", "table2", "table3", "figure1", "figure2", "bytes_per_rank"}) {
    if (results.contains(key)) return key;
  }
  return results.begin().key();
}

}  // namespace

std::string readable_results(const Json& results) {
  if (results.empty()) return "";
  const std::string first_key = first_key_of_answer(results);
  Json problem = Json::object();
  Json answer = Json::object();
  for (const auto& item : results.items()) {
    if (item.key() == first_key) {
      answer[first_key] = item.value();
      // The figure of merit is what the reader of a benchmark looks for, so it comes second.
      if (results.contains("fom")) answer["fom"] = results["fom"];
    } else if (answer.empty()) {
      problem[item.key()] = item.value();
    } else {
      answer[item.key()] = item.value();
    }
  }

  std::string text = blocks_of(answer);
  if (!problem.empty()) text += blocks_of(problem);
  text.pop_back();  // The last block needs no blank line.
  return text;
}

}  // namespace minioverlap::cli
