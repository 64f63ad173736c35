#pragma once

// The formats of gauge files. Each has a source file of its own, with a parser that turns the
// file's header into a GaugeHeader, and a collective writer. The links of all formats go through
// stored_links.hpp. To add a format, declare it here and list it in gauge_file.cpp.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/shared_file.hpp"
#include "io/stored_links.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap::detail {

/// What a file says about itself.
struct GaugeHeader {
  std::string format;
  StoredLinks links;
  std::optional<std::uint64_t> checksum{};
  std::optional<double> plaquette{};
  std::optional<double> link_trace{};
  /// How far the links may be from those two values, given the digits they are printed with.
  double tolerance = 1e-6;
  /// A plaquette in a note that some writers get wrong.
  std::optional<double> plaquette_hint{};
  std::vector<std::string> warnings{};
  GaugeMetadata metadata{};
};

// The parsers do not communicate. They make sure that the file is long enough for its links.
GaugeHeader parse_nersc(const InputFile& file);
GaugeHeader parse_lime(const InputFile& file, const std::optional<Coordinates>& given_extents);
GaugeHeader parse_milc(const InputFile& file);
/// openQCD and DD-alphaAMG have the same header, so this gives a reading for each that could be
/// meant; none if the file is neither.
std::vector<GaugeHeader> parse_openqcd(const InputFile& file);

void write_nersc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_ildg(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_milc(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);
void write_openqcd(const OutputFile& file, const GaugeField& field, const GaugeMetadata& metadata);

}  // namespace minioverlap::detail
