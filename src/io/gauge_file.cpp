#include "minioverlap/io/gauge_file.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/gauge_checks.hpp"
#include "io/gauge_formats.hpp"
#include "io/shared_file.hpp"
#include "io/stored_links.hpp"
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
  // MILC's magic numbers, of version 5 and of earlier ones, in both byte orders.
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

/// Reads the links as `header` describes them, and checks them.
CheckedField read_as(const InputFile& input, const GaugeHeader& header,
                     const GaugeReadOptions& options) {
  const auto [field, sums] = read_links(input, header.links, options.grid);
  return check_field(field, sums, header);
}

/// If the header allows two readings, takes the one whose plaquette is nearer to that stated.
CheckedField read_best(const InputFile& input, const GaugeReadOptions& options) {
  std::vector<GaugeHeader> headers;
  input.comm().share_errors([&] { headers = recognise(input, options); });
  CheckedField first = read_as(input, headers[0], options);
  const auto plaquette_error = [&](const CheckedField& reading) {
    return std::abs(reading.file.plaquette - *headers[0].plaquette);
  };
  if (headers.size() > 1 && plaquette_error(first) > 1e-12) {
    CheckedField second = read_as(input, headers[1], options);
    if (plaquette_error(second) < plaquette_error(first)) return second;
  }
  return first;
}

GaugeFile read_or_refuse(const InputFile& input, const GaugeReadOptions& options) {
  CheckedField reading = read_best(input, options);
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

}  // namespace
}  // namespace detail

GaugeFile read_gauge(const Communicator& comm, const std::string& path,
                     const GaugeReadOptions& options) {
  const PhaseRegion region(Phase::io);
  return about(path,
               [&] { return detail::read_or_refuse(detail::InputFile(comm, path), options); });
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
  // These are in the order of writable_gauge_formats().
  constexpr std::array writers{detail::write_nersc, detail::write_ildg, detail::write_milc,
                               detail::write_openqcd};
  const auto write = writers.at(index_of_name("format", format, writable_gauge_formats()));
  detail::write_file(field.geometry().comm(), path,
                     [&](const detail::OutputFile& file) { write(file, field, metadata); });
}

}  // namespace minioverlap
