#include "cli/commands/table_files.hpp"

#include <fmt/format.h>

namespace minioverlap::cli {

std::string as_csv(const Json& table) {
  const auto field = [](const std::string& /*key*/, const Json& value) -> std::string {
    if (value.is_null()) return "";
    const bool plain = value.is_string() && value.get<std::string>().find(',') == std::string::npos;
    return plain ? value.get<std::string>() : value.dump();
  };
  std::string text;
  for (const auto& row : cells_of(table, field)) text += fmt::format("{}\n", fmt::join(row, ","));
  return text;
}

std::string as_markdown(const Json& table) {
  Cells cells = cells_of(table, cell_text);
  for (std::string& heading : cells[0]) std::replace(heading.begin(), heading.end(), '_', ' ');
  cells.insert(cells.begin() + 1, std::vector<std::string>(cells[0].size(), "---"));
  std::string text;
  for (const auto& row : cells) text += fmt::format("| {} |\n", fmt::join(row, " | "));
  return text;
}

}  // namespace minioverlap::cli
