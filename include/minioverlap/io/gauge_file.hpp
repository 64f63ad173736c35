#pragma once

// Reads and writes gauge fields in the formats of other lattice codes. NERSC, ILDG, SciDAC, MILC,
// openQCD and DD-alphaAMG files are read, gzipped or not; NERSC, ILDG, MILC and openQCD files are
// written. Reading verifies the checksum, the plaquette and the unitarity of the links, as far as
// the format allows.
//
// read_gauge() and write_gauge() are collective, and throw an InputError that names the file and
// the cause. A write that fails leaves an earlier file whole.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"

namespace minioverlap {

struct GaugeReadOptions {
  /// Needed for a file that does not state them; otherwise they must agree with it.
  std::optional<Coordinates> extents;
  /// The ranks in each direction.
  std::optional<Coordinates> grid;
  /// Turns a failed check into a warning. NaN is refused all the same.
  bool ignore_checks = false;
};

/// The outcome of a check. It is absent if the file gives nothing to check against.
enum class Check { absent, passed, failed };

/// What a file says about the origin of its field.
struct GaugeMetadata {
  /// Under NERSC's names where it has them: ENSEMBLE_ID, SEQUENCE_NUMBER, CREATION_DATE and so on.
  /// ILDG's logical file name is ILDG_LFN.
  std::map<std::string, std::string> keys{};
  /// The free text of a LIME file, by record type.
  std::map<std::string, std::string> lime_records{};
};

struct GaugeFile {
  /// The links exactly as stored, with the third row rebuilt if the file has two.
  GaugeField field;
  /// nersc, ildg, scidac, milc, openqcd or ddalphaamg
  std::string format;
  /// Bits of each stored real.
  int precision = 64;
  double plaquette = 0;
  double link_trace = 0;
  LinkProperties survey{};
  Check checksum = Check::absent;
  Check header_plaquette = Check::absent;
  /// What the user should know about this file.
  std::vector<std::string> warnings{};
  GaugeMetadata metadata{};
};

/// Recognises the format by the content, and verifies what the file allows. Each rank reads its own
/// links.
GaugeFile read_gauge(const Communicator& comm, const std::string& path,
                     const GaugeReadOptions& options = {});

/// nersc, ildg, milc and openqcd. MILC holds 32 bits and the others 64.
std::vector<std::string> writable_gauge_formats();
/// Throws InputError if there is no such format, or it cannot hold such a lattice.
void check_gauge_format(const std::string& format, const Coordinates& extents);
/// The writable format that the path's extension stands for, if any. A number may follow it.
std::optional<std::string> gauge_format_by_extension(const std::string& path);

/// Of the metadata, NERSC holds the keys, ILDG everything, MILC the date, and openQCD nothing.
void write_gauge(const std::string& path, const GaugeField& field,
                 const std::string& format = "nersc", const GaugeMetadata& metadata = {});

}  // namespace minioverlap
