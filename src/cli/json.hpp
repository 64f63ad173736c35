#pragma once

// The type in which reports are built, and the forms that common values take in them.

#include <nlohmann/json.hpp>
#include <optional>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

/// An object keeps its keys in the order in which they were set, and is printed in that order.
using Json = nlohmann::ordered_json;

/// The value, or null if there is none.
template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json to_list(const Coordinates& x) { return {x[0], x[1], x[2], x[3]}; }
inline Json to_list(const Interval& range) { return {range.lower, range.upper}; }

}  // namespace minioverlap::cli
