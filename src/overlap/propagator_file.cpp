#include "minioverlap/overlap/propagator_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bitset>
#include <boost/algorithm/string/replace.hpp>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "io/lime.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {
namespace detail {

/// 4 x 4 spins and 3 x 3 colours, in complex doubles.
inline constexpr Index propagator_site_bytes = Index{144} * 16;

/// A file is, for each mass in turn, a head, the sites in their global order, and a tail.
struct PropagatorFormat {
  Encoding encoding;
  GammaBasis basis;
  bool has_checksum;
  std::vector<std::string> heads;
  std::string ending{};

  /// Its length does not depend on the checksum.
  std::string tail(std::size_t mass, std::uint64_t checksum) const {
    if (has_checksum) return scidac_checksum_record(checksum);
    return mass + 1 == heads.size() ? ending : "";
  }
};

namespace {

using SourceKind = PropagatorDescription::Source;

const std::string& kernel_text(const PropagatorDescription& what, const std::string& key) {
  const auto found = what.kernel.find(key);
  if (found == what.kernel.end()) throw InputError("the propagator's kernel has no " + key);
  if (found->second.find_first_of("\"\\<>&\n") != std::string::npos) {
    throw InputError("the " + key + " of the propagator's kernel is not plain text");
  }
  return found->second;
}

double kernel_number(const PropagatorDescription& what, const std::string& key) {
  return parse_number(kernel_text(what, key));
}

/// The source as the command line spells it.
std::string source_text(const PropagatorDescription& what) {
  const Coordinates& x = what.site;
  if (what.source == SourceKind::point) return fmt::format("point:{}", fmt::join(x.values, ","));
  return fmt::format("{}:{}", what.source == SourceKind::wall ? "wall" : "z2", x[time_direction]);
}

std::string json_description(const PropagatorDescription& what) {
  return fmt::format(
      R"({{"propagator": "D^-1", "masses": [{}], "source": "{}", {}"gamma_basis": "{}", )"
      R"("kappa": {}, "csw": {}, "smearing": "{}", "time_boundary": "{}", "gauge_field": "{}"}})",
      fmt::join(what.masses, ", "), source_text(what),
      what.source == SourceKind::z2 ? fmt::format(R"("seed": {}, )", what.seed) : "",
      to_string(what.basis), kernel_number(what, "KAPPA"), kernel_number(what, "CSW"),
      kernel_text(what, "SMEARING"), kernel_text(what, "TIME_BOUNDARY"),
      kernel_text(what, "GAUGE_FIELD"));
}

template <class Content>
std::string element(const char* name, const Content& content) {
  return fmt::format("<{0}>{1}</{0}>", name, content);
}

/// Chroma's overlap operator is normalised like ours, so its Mass is mu.
std::string chroma_action(const PropagatorDescription& what, double mass) {
  const double csw = kernel_number(what, "CSW");
  const bool periodic = kernel_text(what, "TIME_BOUNDARY") == "periodic";
  const std::string kernel = element("FermAct", csw == 0 ? "WILSON" : "CLOVER") +
                             element("Kappa", kernel_number(what, "KAPPA")) +
                             element("clovCoeff", csw) +
                             element("smearing", kernel_text(what, "SMEARING"));
  return element("FermAct", "OVERLAP_PARTIAL_FRACTION_4D") + element("Mass", mass) +
         element("AuxFermAct", kernel) +
         element("FermionBC", element("FermBC", "SIMPLE_FERMBC") +
                                  element("boundary", periodic ? "1 1 1 1" : "1 1 1 -1"));
}

/// Under the names that Chroma's spectroscopy accepts.
std::string chroma_source(const PropagatorDescription& what) {
  const std::string decay = element("j_decay", time_direction);
  if (what.source == SourceKind::point) {
    return element("version", 1) + element("SourceType", "POINT_SOURCE") + decay +
           element("t_srce", fmt::format("{}", fmt::join(what.site.values, " ")));
  }
  const bool wall = what.source == SourceKind::wall;
  return element("version", 1) +
         element("SourceType", wall ? "WALL_SOURCE" : "RAND_ZN_WALL_SOURCE") + decay +
         element("t_source", what.site[time_direction]) + (wall ? "" : element("seed", what.seed));
}

/// What Chroma reads as a Propagator_t.
std::string chroma_header(const PropagatorDescription& what, double mass) {
  const std::string solve = element("version", 9) + element("quarkSpinType", "FULL") +
                            element("obsvP", "false") +
                            element("FermionAction", chroma_action(what, mass)) +
                            element("InvertParam", element("invType", "MINIOVERLAP"));
  const std::string source = element("version", 6) + element("Source", chroma_source(what));
  const std::string field = element("gauge_field", kernel_text(what, "GAUGE_FIELD"));
  return element("Propagator", element("ForwardProp", solve) + element("PropSource", source) +
                                   element("Config_info", field));
}

PropagatorFormat npy_propagator(const Coordinates& extents, const PropagatorDescription& what) {
  const std::size_t masses = what.masses.size();
  std::vector<Index> shape{extents[3], extents[2], extents[1], extents[0], 4, 4, 3, 3};
  if (masses > 1) shape.insert(shape.begin(), static_cast<Index>(masses));
  std::vector<std::string> heads(masses);
  heads[0] = npy_header(shape);
  // NumPy allows no further key in the header, but does not read past the array.
  return {{8, false}, what.basis, false, heads, "\n" + json_description(what) + "\n"};
}

PropagatorFormat scidac_propagator(const Coordinates& extents, const PropagatorDescription& what) {
  const std::string title = element("id", "minioverlap") + element("source", source_text(what)) +
                            element("content", "D^-1, with its contact term");
  std::vector<std::string> heads;
  for (const double mass : what.masses) {
    heads.push_back(scidac_field_record("unknown", "Lattice", 4, propagator_site_bytes, 1) +
                    xml_record("scidac-record-xml", chroma_header(what, mass)) +
                    lime_header("scidac-binary-data", propagator_site_bytes * extents.volume(),
                                LimeFlags::none));
  }
  heads[0].insert(
      0, scidac_file_record(extents) +
             xml_record("scidac-file-xml", element("propagator", title), LimeFlags::ends_message));
  return {{8, true}, GammaBasis::degrand_rossi, true, heads};
}

}  // namespace

/// The solutions of one mass, by source.
using Solutions = std::array<std::vector<Complex>, 12>;

/// One file, for one mass or several.
class PropagatorFile {
 public:
  PropagatorFile(const std::string& path, const Geometry& geometry,
                 const PropagatorDescription& what, bool as_npy)
      : path_(path),
        geometry_(geometry),
        format_(as_npy ? npy_propagator(geometry.extents(), what)
                       : scidac_propagator(geometry.extents(), what)),
        file_(geometry.comm(), path) {
    for (int i = 0; i < 16; ++i) {
      to_basis_.at(i) = basis_change(GammaBasis::paper, format_.basis, i / 4, i % 4);
    }
  }

  void write(std::size_t mass, Solutions solutions) const {
    for (std::vector<Complex>& solution : solutions) {
      solution = change_basis(std::move(solution), GammaBasis::paper, format_.basis);
    }
    about(path_, [&] {
      Index start = static_cast<Index>(mass) * sites_bytes();
      for (std::size_t i = 0; i < mass; ++i) {
        start += static_cast<Index>(format_.heads[i].size() + format_.tail(i, 0).size());
      }
      const Index sites_start = start + static_cast<Index>(format_.heads[mass].size());
      file_.write_once(start, format_.heads[mass]);
      const std::uint64_t checksum = write_sites(sites_start, solutions);
      file_.write_once(sites_start + sites_bytes(), format_.tail(mass, checksum));
    });
  }

  void commit() {
    about(path_, [&] { file_.commit(); });
  }

 private:
  Index sites_bytes() const { return propagator_site_bytes * geometry_.extents().volume(); }

  /// The sinks are in the file's basis already. A source there is a sum of the paper's sources.
  void encode_site(char* at, const Solutions& solutions, Index site) const {
    for (int i = 0; i < 144; ++i, at += 16) {
      const Index sink = 12 * site + (3 * (i / 36) + i / 3 % 3);
      Complex value = 0;
      for (int spin = 0; spin < 4; ++spin) {
        const double share = to_basis_[4 * (i / 9 % 4) + spin];
        if (share != 0) value += share * solutions[3 * spin + i % 3][sink];
      }
      format_.encoding.put_complex(at, value);
    }
  }

  std::uint64_t write_sites(Index offset, const Solutions& solutions) const {
    RecordMap map = RecordMap::of_sites(geometry_);
    // The solver still has its memory, so the buffer is no larger than a vector.
    map.round_bytes =
        std::clamp(Index{192} * geometry_.extents().volume() / geometry_.comm().size(),
                   Index{1} << 20, map.round_bytes);
    std::uint64_t checksum = 0;
    map.write(file_, offset, propagator_site_bytes, [&](char* at, Index place, Index site) {
      encode_site(at, solutions, site);
      if (!format_.has_checksum) return;
      checksum ^= scidac_checksum_term(crc_of(at, propagator_site_bytes), place);
    });
    return geometry_.comm().bitwise_xor(checksum);
  }

  std::string path_;
  Geometry geometry_;
  PropagatorFormat format_;
  OutputFile file_;
  std::array<double, 16> to_basis_{};
};

}  // namespace detail

void check_propagator_name(const std::string& path) {
  const std::string extension = detail::format_extension(path);
  if (extension == ".npy" || extension == ".lime" || extension == ".scidac") return;
  throw InputError(path + ": the name of a propagator must end in .npy, .lime or .scidac");
}

std::vector<std::string> propagator_files(const std::string& path,
                                          const std::vector<double>& masses) {
  if (path.find("{mass}") == std::string::npos) return {path};
  if (std::set(masses.begin(), masses.end()).size() < masses.size()) {
    throw InputError(path + ": two masses are equal, and would share a file");
  }
  std::vector<std::string> files(masses.size(), path);
  for (std::size_t i = 0; i < masses.size(); ++i) {
    boost::replace_all(files[i], "{mass}", fmt::format("{}", masses[i]));
  }
  return files;
}

struct PropagatorWriter::Implementation {
  struct Mass {
    detail::Solutions solutions;
    std::bitset<12> added;
  };

  std::string path;
  Geometry geometry;
  std::vector<Mass> masses;
  /// One in all, or one for each mass.
  std::vector<std::unique_ptr<detail::PropagatorFile>> files{};
};

PropagatorWriter::PropagatorWriter(const std::string& path, const Geometry& geometry,
                                   const PropagatorDescription& description)
    : self_(new Implementation{path, geometry, {}}) {
  check_propagator_name(path);
  const std::vector<double>& masses = description.masses;
  if (masses.empty()) throw InputError(path + ": a propagator needs a mass");
  self_->masses.resize(masses.size());

  const std::vector<std::string> names = propagator_files(path, masses);
  const bool as_npy = detail::format_extension(path) == ".npy";
  for (std::size_t i = 0; i < names.size(); ++i) {
    PropagatorDescription what = description;
    if (names.size() > 1) what.masses = {masses[i]};
    self_->files.push_back(about(names[i], [&] {
      return std::make_unique<detail::PropagatorFile>(names[i], geometry, what, as_npy);
    }));
  }
  for (Implementation::Mass& mass : self_->masses) {
    for (auto& solution : mass.solutions) solution.resize(12 * geometry.local().volume());
  }
}

PropagatorWriter::~PropagatorWriter() = default;

void PropagatorWriter::add(int mass, int source, std::vector<Complex> solution) {
  const PhaseRegion region(Phase::io);
  self_->geometry.comm().share_errors([&] {
    const auto refuse = [&](const char* reason) {
      throw InputError(
          fmt::format("{}: source {} of mass {} {}", self_->path, source, mass, reason));
    };
    if (mass < 0 || mass >= static_cast<int>(self_->masses.size()) || source < 0 || source >= 12) {
      refuse("does not exist");
    }
    if (self_->masses[mass].added[source]) refuse("is given twice");
    if (static_cast<Index>(solution.size()) != 12 * self_->geometry.local().volume()) {
      refuse("does not fill this rank's sites");
    }
  });
  auto& [solutions, added] = self_->masses[mass];
  solutions.at(source) = std::move(solution);
  if (!added.set(source).all()) return;
  const bool shared = self_->files.size() == 1;
  self_->files[shared ? 0 : mass]->write(shared ? mass : 0, std::move(solutions));
}

void PropagatorWriter::commit() {
  const PhaseRegion region(Phase::io);
  for (const Implementation::Mass& mass : self_->masses) {
    if (mass.added.all()) continue;
    throw InputError(fmt::format("{}: a mass has only {} of its twelve solutions", self_->path,
                                 mass.added.count()));
  }
  for (const auto& file : self_->files) file->commit();
}

}  // namespace minioverlap
