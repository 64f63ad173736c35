#pragma once

// The keys that describe the origin of a gauge field, as they pass from one format to another. Keys
// and values are kept on one line each. Nothing here communicates.

#include <string>
#include <string_view>

#include "minioverlap/io/gauge_file.hpp"

namespace minioverlap::detail {

/// Adds a key, unless it is there already, is empty, or describes how one file stores its links.
void add_key(GaugeMetadata& metadata, std::string_view key, std::string_view value);

/// The value of a key, or `otherwise`.
std::string key_or(const GaugeMetadata& metadata, const std::string& key,
                   const std::string& otherwise);

/// A line "KEY = value" for each key that add_key() would take, as far as a header has room.
std::string key_lines(const GaugeMetadata& metadata);

}  // namespace minioverlap::detail
