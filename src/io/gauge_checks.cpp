#include "io/gauge_checks.hpp"

#include <fmt/format.h>

#include <cmath>

#include "minioverlap/core/error.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::detail {

namespace {

void compare_checksum(const GaugeHeader& header, const Checksums& sums, CheckedField& checked) {
  if (!header.checksum) return;
  GaugeFile& file = checked.file;
  file.checksum = Check::passed;
  if (sums.value == *header.checksum) return;
  const ChecksumKind kind = header.links.checksum_kind;
  if (kind == ChecksumKind::milc && sums.signed_variant == *header.checksum) {
    file.warnings.emplace_back(
        "its checksum is of the old variant with signed shifts, and matches as such");
    return;
  }
  file.checksum = Check::failed;
  const int digits = kind == ChecksumKind::nersc ? 8 : 16;
  checked.failures.push_back(fmt::format("the checksum is {0:0{2}x}, but the file states {1:0{2}x}",
                                         sums.value, *header.checksum, digits));
}

void compare_observables(const GaugeHeader& header, CheckedField& checked) {
  const auto compare = [&](const char* what, double found, double stated) {
    if (std::abs(found - stated) <= header.tolerance) return Check::passed;
    checked.failures.push_back(
        fmt::format("the {} is {:.8g}, but the header states {:.8g}", what, found, stated));
    return Check::failed;
  };
  GaugeFile& file = checked.file;
  if (header.plaquette) {
    file.header_plaquette = compare("plaquette", file.plaquette, *header.plaquette);
  }
  if (header.link_trace) compare("link trace", file.link_trace, *header.link_trace);
}

/// Some writers get this plaquette wrong, so a difference is only a warning.
void compare_plaquette_hint(const GaugeHeader& header, GaugeFile& file) {
  if (!header.plaquette_hint) return;
  const double hint = *header.plaquette_hint;
  const double plaquettes = 6. * static_cast<double>(header.links.extents.volume());
  if (std::abs(hint - file.plaquette) <= 1e-5) {
    file.header_plaquette = Check::passed;
  } else if (std::abs(hint / plaquettes - file.plaquette) <= 1e-5) {
    file.header_plaquette = Check::passed;
    file.warnings.emplace_back(
        "its xlf-info record holds the sum of the plaquettes, not their mean");
  } else {
    file.warnings.push_back(fmt::format(
        "the plaquette is {:.8g}, but its xlf-info record notes {:.8g}", file.plaquette, hint));
  }
}

/// Links outside SU(3) are the writer's intent if a checksum vouches for them, and damage
/// otherwise.
void report_unusual_links(CheckedField& checked) {
  GaugeFile& file = checked.file;
  const auto& links = file.survey;
  const bool intended = file.checksum == Check::passed && checked.failures.empty();
  std::vector<std::string>& messages = intended ? file.warnings : checked.failures;
  if (links.nonzero_unitarity_deviation > 1e-4) {
    messages.push_back(fmt::format("the links are not unitary (by up to {:.3g})",
                                   links.nonzero_unitarity_deviation));
  }
  const auto sites_in_time_slice = file.field.geometry().extents().with(time_direction, 1).volume();
  if (links.zero == sites_in_time_slice) {
    file.warnings.push_back(
        fmt::format("{} links are zero, as at an open boundary; they stay so", links.zero));
  } else if (links.zero > 0) {
    messages.push_back(fmt::format("{} links are zero", links.zero));
  }
  if (links.holds_time_sign) {
    file.warnings.emplace_back(
        "the antiperiodic sign is already in the links of the last time slice; "
        "it is not applied twice, and a periodic boundary removes it");
  }
}

}  // namespace

CheckedField check_field(const GaugeField& field, const Checksums& sums,
                         const GaugeHeader& header) {
  CheckedField checked{GaugeFile{field, header.format}, {}};
  GaugeFile& file = checked.file;
  file.precision = 8 * header.links.encoding.bytes;
  file.plaquette = plaquette(field);
  file.link_trace = link_trace(field);
  file.survey = inspect_links(field);
  file.warnings = header.warnings;
  file.metadata = header.metadata;
  if (file.survey.not_finite > 0 || !std::isfinite(file.plaquette)) {
    const bool damaged = header.checksum && *header.checksum != sums.value;
    throw InputError(std::string("the links hold NaN, infinity or absurd values") +
                     (damaged ? ", and the checksum is wrong" : ""));
  }
  compare_checksum(header, sums, checked);
  compare_observables(header, checked);
  compare_plaquette_hint(header, file);
  report_unusual_links(checked);
  return checked;
}

}  // namespace minioverlap::detail
