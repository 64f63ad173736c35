#pragma once

#include "cli/report.hpp"

namespace minioverlap::cli {

/// With every digit; null is an empty field.
std::string as_csv(const Json& table);

std::string as_markdown(const Json& table);

}  // namespace minioverlap::cli
