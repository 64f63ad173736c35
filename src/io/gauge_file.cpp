#include "minioverlap/io/gauge_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/gauge_formats.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// Every reading of the file that its header allows.
std::vector<GaugeHeader> recognise(const InputFile& file, const GaugeReadOptions& options) {
  using namespace std::string_view_literals;
  const std::string head = file.head(12);
  const auto starts = [&](std::string_view magic) { return head.rfind(magic, 0) == 0; };
  if (starts("BEGIN_HEADER")) return {parse_nersc(file)};
  if (starts("\x45\x67\x89\xab")) return {parse_lime(file, options.extents)};
  for (const std::string_view magic :
       {"\0\0\x4e\x87"sv, "\x87\x4e\0\0"sv, "\0\0\xe7\xda"sv, "\xda\xe7\0\0"sv}) {
    if (starts(magic)) return {parse_milc(file)};
  }
  std::vector<GaugeHeader> readings = parse_openqcd(file);
  if (readings.empty()) {
    throw InputError(
        "it is not a gauge file in a known format (NERSC, ILDG, SciDAC, MILC, openQCD, "
        "DD-alphaAMG)");
  }
  return readings;
}

/// A field, and the checks that it failed.
struct Reading {
  GaugeFile file;
  std::vector<std::string> failures;
};

void compare_with_header(const GaugeHeader& header, const Checksums& sums, Reading& reading) {
  GaugeFile& file = reading.file;
  if (header.checksum) file.checksum = Check::passed;
  if (header.checksum && sums.value != *header.checksum) {
    const ChecksumKind kind = header.links.checksum_kind;
    if (kind == ChecksumKind::milc && sums.signed_variant == *header.checksum) {
      file.warnings.emplace_back(
          "its checksum is of the old variant with signed shifts, and matches as such");
    } else {
      file.checksum = Check::failed;
      reading.failures.push_back(
          fmt::format("the checksum is {0:0{2}x}, but the file states {1:0{2}x}", sums.value,
                      *header.checksum, kind == ChecksumKind::nersc ? 8 : 16));
    }
  }
  const auto agrees = [&](const char* what, double found, double stated) {
    if (std::abs(found - stated) <= header.tolerance) return true;
    reading.failures.push_back(
        fmt::format("the {} is {:.8g}, but the header states {:.8g}", what, found, stated));
    return false;
  };
  if (header.plaquette) {
    file.header_plaquette =
        agrees("plaquette", file.plaquette, *header.plaquette) ? Check::passed : Check::failed;
  }
  if (header.link_trace) agrees("link trace", file.link_trace, *header.link_trace);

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

void judge_links(Reading& reading) {
  GaugeFile& file = reading.file;
  const LinkSurvey& survey = file.survey;
  // Odd links are the writer's intent if a checksum vouches for them, and damage otherwise.
  auto& oddities =
      file.checksum == Check::passed && reading.failures.empty() ? file.warnings : reading.failures;
  if (survey.nonzero_unitarity_deviation > 1e-4) {
    oddities.push_back(fmt::format("the links are not unitary (by up to {:.3g})",
                                   survey.nonzero_unitarity_deviation));
  }
  if (survey.zero == file.field.geometry().extents().with(time_direction, 1).volume()) {
    file.warnings.push_back(
        fmt::format("{} links are zero, as at an open boundary; they stay so", survey.zero));
  } else if (survey.zero > 0) {
    oddities.push_back(fmt::format("{} links are zero", survey.zero));
  }
  if (survey.holds_time_sign) {
    file.warnings.emplace_back(
        "the antiperiodic sign is already in the links of the last time slice; "
        "it is not applied twice, and a periodic boundary removes it");
  }
}

Reading read_as(const InputFile& input, const GaugeHeader& header,
                const GaugeReadOptions& options) {
  const auto [field, sums] = read_links(input, header.links, options.grid);
  Reading reading{{field, header.format, 8 * header.links.encoding.bytes, plaquette(field),
                   link_trace(field), survey_links(field)},
                  {}};
  if (reading.file.survey.not_finite > 0 || !std::isfinite(reading.file.plaquette)) {
    const bool damaged = header.checksum && *header.checksum != sums.value;
    throw InputError(std::string("the links hold NaN, infinity or absurd values") +
                     (damaged ? ", and the checksum is wrong" : ""));
  }
  reading.file.warnings = header.warnings;
  reading.file.metadata = header.metadata;
  compare_with_header(header, sums, reading);
  judge_links(reading);
  return reading;
}

GaugeFile read_checked(const InputFile& input, const GaugeReadOptions& options) {
  std::vector<GaugeHeader> headers;
  input.comm().share_errors([&] { headers = recognise(input, options); });
  Reading reading = read_as(input, headers[0], options);
  const auto distance = [&](const Reading& r) {
    return std::abs(r.file.plaquette - *headers[0].plaquette);
  };
  if (headers.size() > 1 && distance(reading) > 1e-12) {
    Reading other = read_as(input, headers[1], options);
    if (distance(other) < distance(reading)) reading = std::move(other);
  }

  const Coordinates& extents = reading.file.field.geometry().extents();
  if (options.extents && *options.extents != extents) {
    throw InputError(fmt::format("its lattice is {}, not the {} asked for", to_string(extents),
                                 to_string(*options.extents)));
  }
  std::string failures;
  for (const std::string& failure : reading.failures) failures += failure + "; ";
  if (failures.empty()) return reading.file;
  if (!options.ignore_checks) throw InputError(failures + "--ignore-checks reads it anyway");
  reading.file.warnings.push_back(failures + "read anyway, as asked");
  return reading.file;
}

bool describes_storage(const std::string& key) {
  const std::string name = lower_case(key);
  for (const char* own :
       {"hdr_version", "datatype", "storage_format", "floating_point", "plaquette", "link_trace"}) {
    if (name == own) return true;
  }
  return name.rfind("dimension_", 0) == 0 || name.find("checksum") != std::string::npos;
}

std::string on_one_line(std::string_view text) {
  std::string line(text);
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return std::string(trim(line));
}

}  // namespace

void add_key(GaugeMetadata& metadata, std::string_view key, std::string_view value) {
  const std::string name = on_one_line(key.substr(0, key.find('=')));
  const std::string text = on_one_line(value);
  if (!name.empty() && !text.empty() && !describes_storage(name)) metadata.keys.emplace(name, text);
}

std::string key_or(const GaugeMetadata& metadata, const std::string& key,
                   const std::string& otherwise) {
  const auto found = metadata.keys.find(key);
  return found == metadata.keys.end() ? otherwise : on_one_line(found->second);
}

std::string key_lines(const GaugeMetadata& metadata) {
  GaugeMetadata clean;
  for (const auto& [key, value] : metadata.keys) add_key(clean, key, value);
  std::string lines;
  for (const auto& [key, value] : clean.keys) {
    // Escaped for XML, the lines must still fit in a header that can be read back.
    if (lines.size() + key.size() + value.size() > max_header_bytes / 8) continue;
    lines.append(key).append(" = ").append(value).append("\n");
  }
  return lines;
}

}  // namespace detail

GaugeFile read_gauge(const Communicator& comm, const std::string& path,
                     const GaugeReadOptions& options) {
  const PhaseRegion region(Phase::io);
  return about(path, [&] { return detail::read_checked(detail::InputFile(comm, path), options); });
}

std::vector<std::string> writable_gauge_formats() { return {"nersc", "ildg", "milc", "openqcd"}; }

void check_gauge_format(const std::string& format, const Coordinates& extents) {
  index_of_name("format", format, writable_gauge_formats());
  for (int mu = 0; mu < 4; ++mu) {
    if (lower_case(format) == "openqcd" && extents[mu] % 2 != 0) {
      throw InputError("the openQCD format needs even extents, not " + to_string(extents));
    }
  }
}

std::optional<std::string> gauge_format_by_extension(const std::string& path) {
  const std::string extension = detail::format_extension(path);
  if (extension == ".lime") return "ildg";
  for (const std::string& format : writable_gauge_formats()) {
    if (extension == "." + format) return format;
  }
  return std::nullopt;
}

void write_gauge(const std::string& path, const GaugeField& field, const std::string& format,
                 const GaugeMetadata& metadata) {
  check_gauge_format(format, field.geometry().extents());
  constexpr std::array writers{detail::write_nersc, detail::write_ildg, detail::write_milc,
                               detail::write_openqcd};
  detail::write_file(field.geometry().comm(), path, [&](const detail::OutputFile& file) {
    writers.at(index_of_name("format", format, writable_gauge_formats()))(file, field, metadata);
  });
}

}  // namespace minioverlap
