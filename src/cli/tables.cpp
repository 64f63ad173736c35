#include "cli/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <vector>

#include "cli/json.hpp"
#include "cli/value_text.hpp"
#include "core/csv.hpp"

namespace minioverlap::cli {
namespace {

using TextRow = std::vector<std::string>;
using ValueFormat = std::string (*)(const std::string& key, const Json& value);

/// The heading, followed by the rows.
std::vector<TextRow> text_rows(const Json& table, ValueFormat format) {
  std::vector<TextRow> rows(1);
  if (table.empty()) return rows;
  for (const auto& item : table.front().items()) rows[0].push_back(item.key());
  for (const Json& row : table) {
    TextRow& texts = rows.emplace_back();
    for (const auto& item : row.items()) texts.push_back(format(item.key(), item.value()));
  }
  return rows;
}

std::string csv_field(const std::string& /*key*/, const Json& value) {
  if (value.is_null()) return "";
  return value.is_string() ? detail::csv_text_cell(value.get<std::string>()) : value.dump();
}

}  // namespace

std::string as_aligned_columns(const Json& table) {
  const std::vector<TextRow> rows = text_rows(table, value_text);
  std::vector<std::size_t> widths(rows[0].size());
  for (const TextRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const bool is_last = i + 1 == row.size();
      text += is_last ? row[i] + "\n" : fmt::format("{:<{}}  ", row[i], widths[i]);
    }
  }
  return text;
}

std::string as_csv(const Json& table) {
  std::string text;
  for (const TextRow& row : text_rows(table, csv_field))
    text += fmt::format("{}\n", fmt::join(row, ","));
  return text;
}

std::string as_markdown(const Json& table) {
  std::vector<TextRow> rows = text_rows(table, value_text);
  for (std::string& heading : rows[0]) std::replace(heading.begin(), heading.end(), '_', ' ');
  rows.insert(rows.begin() + 1, TextRow(rows[0].size(), "---"));
  std::string text;
  for (const TextRow& row : rows) text += fmt::format("| {} |\n", fmt::join(row, " | "));
  return text;
}

}  // namespace minioverlap::cli
