#pragma once

#include <nlohmann/json.hpp>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::cli {

using Json = nlohmann::ordered_json;

/// The value, or null.
template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

inline Json to_list(const Coordinates& x) { return {x[0], x[1], x[2], x[3]}; }
inline Json to_list(const Interval& range) { return {range.lower, range.upper}; }

}  // namespace minioverlap::cli
