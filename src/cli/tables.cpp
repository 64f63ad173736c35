#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/report.hpp"

namespace minioverlap::cli {
namespace {

bool mentions(const std::string& key, std::initializer_list<const char*> parts) {
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char* part) { return key.find(part) != std::string::npos; });
}

/// The key says how many digits mean something.
std::string number_text(const std::string& key, double value) {
  if (mentions(key, {"weights", "shifts", "constant", "coefficients"})) {
    return fmt::format("{}", value);
  }
  if (mentions(key, {"bound"}) && value > 0 && std::isfinite(value)) {
    const double unit = std::pow(10, std::floor(std::log10(value)) - 2);
    return fmt::format("{:.3g}", std::ceil(value / unit) * unit);  // a bound is rounded up
  }
  const bool rough = mentions(key, {"error", "residual", "second", "measured", "allowed",
                                    "deviation", "gflops", "share", "zero_modes", "gap"});
  return fmt::format("{:.{}g}", value, rough ? 3 : 10);
}

std::string in_columns(const Json& table) {
  const Cells cells = cells_of(table, cell_text);
  std::vector<std::size_t> widths(cells[0].size());
  for (const auto& row : cells) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : cells) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      text += i + 1 < row.size() ? fmt::format("{:<{}}  ", row[i], widths[i]) : row[i] + "\n";
    }
  }
  return text;
}

/// Lines of key and value, then long lists and tables; each of these blocks ends in a blank line.
std::string blocks_of(const Json& results) {
  std::string lines;
  std::string tables;
  Json lists = Json::array();
  for (const auto& item : results.items()) {
    const std::string& key = item.key();
    const Json& value = item.value();
    if (value.is_array() && !value.empty() && value[0].is_object()) {
      if (results.contains(key + "_title"))
        tables += results[key + "_title"].get<std::string>() + "\n";
      tables += in_columns(value) + "\n";
    } else if (value.is_array() && mentions(key, {"weights", "shifts", "coefficients",
                                                  "eigenvalues", "moduli", "residuals"})) {
      for (std::size_t i = 0; i < value.size(); ++i) lists[i].update({{"i", i}, {key, value[i]}});
    } else if (!mentions(key, {"_title"})) {
      lines += fmt::format("{:<23} {}\n", key, cell_text(key, value));
    }
  }
  if (!lists.empty()) tables.insert(0, in_columns(lists) + "\n");
  if (!lines.empty()) lines += "\n";
  return results.begin().value().is_array() ? tables + lines : lines + tables;
}

/// Commands describe their problem, and then answer it. The answer begins at the first of these
/// keys that a report has; one without any, such as that of a gauge file, is all answer.
std::string first_key_of_answer(const Json& results) {
  for (const char* key : {"certified", "valid", "index", "smallest", "methods", "poles", "degree",
                          "table1", "table2", "table3", "figure1", "figure2", "bytes_per_rank"}) {
    if (results.contains(key)) return key;
  }
  return results.begin().key();
}

}  // namespace

std::string cell_text(const std::string& key, const Json& value) {
  if (value.is_null()) return "-";
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
  if (value.is_number_float()) return number_text(key, value.get<double>());
  if (value.is_primitive()) return value.dump();
  std::vector<std::string> parts;
  for (const auto& item : value.items()) {
    parts.push_back((value.is_object() ? item.key() + " " : "") + cell_text(key, item.value()));
  }
  return parts.empty() ? "none" : fmt::format("{}", fmt::join(parts, ", "));
}

Cells cells_of(const Json& table, std::string (*format)(const std::string&, const Json&)) {
  Cells cells(1);
  for (const Json& row : table) {
    cells.emplace_back();
    for (const auto& item : row.items()) {
      if (cells.size() == 2) cells[0].push_back(item.key());
      cells.back().push_back(format(item.key(), item.value()));
    }
  }
  return cells;
}

std::string readable(const Json& results) {
  if (results.empty()) return "";
  const std::string first = first_key_of_answer(results);
  Json problem = Json::object();
  Json answer = Json::object();
  for (const auto& item : results.items()) {
    (answer.empty() && item.key() != first ? problem : answer)[item.key()] = item.value();
    if (item.key() == first && results.contains("fom")) answer["fom"] = results["fom"];
  }
  std::string text = blocks_of(answer) + (problem.empty() ? "" : blocks_of(problem));
  text.pop_back();
  return text;
}

}  // namespace minioverlap::cli
