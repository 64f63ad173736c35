#include "extras/overlap/zero_mass.hpp"

#include <fmt/core.h>

#include "minioverlap/overlap/index.hpp"

namespace minioverlap::detail {

std::string advise_mass(double tolerance) {
  // x may be 1 / mass long, and its sign can be certified to about this.
  constexpr double safe_sign_tolerance = 0.99e-12;
  double advised = 0.1;
  for (const double mass : {0.01, 0.001}) {
    if (mass * tolerance >= safe_sign_tolerance) advised = mass;
  }
  return fmt::format("give a larger mass, such as {}", advised);
}

std::string zero_mode_objection(OverlapOperator& d, double tolerance) {
  const IndexResult found = find_index(d);
  const std::size_t count = found.positive.zero_modes.size() + found.negative.zero_modes.size();
  if (found.index && count == 0) return "";
  if (count == 0) {
    return fmt::format("at mass 0, D may have zero modes; {}; or {}", found.message,
                       advise_mass(tolerance));
  }
  return fmt::format("at mass 0, D is singular: the field has {} zero modes; {}", count,
                     advise_mass(tolerance));
}

}  // namespace minioverlap::detail
