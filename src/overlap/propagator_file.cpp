#include "minioverlap/overlap/propagator_file.hpp"

#include <fmt/format.h>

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
#include "minioverlap/lattice/geometry.hpp"
#include "overlap/propagator_format.hpp"

namespace minioverlap {
namespace detail {

/// The solutions of one mass, by source.
using Solutions = std::array<std::vector<Complex>, 12>;

/// One file, for one mass or several.
class PropagatorFile {
 public:
  PropagatorFile(const std::string& path, const Geometry& geometry, PropagatorFormat format)
      : path_(path), geometry_(geometry), format_(std::move(format)), file_(geometry.comm(), path) {
    for (int i = 0; i < 16; ++i) {
      to_basis_.at(i) = basis_change(GammaBasis::paper, format_.basis, i / 4, i % 4);
    }
  }

  /// Writes the head, the sites and the tail of one mass, counted within this file. Collective.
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
    for (int entry = 0; entry < 144; ++entry) {
      const int sink_spin = entry / 36;
      const int source_spin = entry / 9 % 4;
      const int sink_colour = entry / 3 % 3;
      const int source_colour = entry % 3;
      const Index sink = 12 * site + (3 * sink_spin + sink_colour);
      Complex value = 0;
      for (int spin = 0; spin < 4; ++spin) {
        const double share = to_basis_[4 * source_spin + spin];
        if (share != 0) value += share * solutions[3 * spin + source_colour][sink];
      }
      format_.encoding.put_complex(at + Index{16} * entry, value);
    }
  }

  /// Returns SciDAC's checksum of all ranks' sites, if the format has one.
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
  for (std::size_t i = 0; i < names.size(); ++i) {
    PropagatorDescription of_file = description;
    if (names.size() > 1) of_file.masses = {masses[i]};
    self_->files.push_back(about(names[i], [&] {
      return std::make_unique<detail::PropagatorFile>(
          names[i], geometry, detail::propagator_format(path, geometry.extents(), of_file));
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
  added.set(source);
  if (!added.all()) return;
  if (self_->files.size() == 1) {
    self_->files[0]->write(mass, std::move(solutions));
  } else {
    self_->files[mass]->write(0, std::move(solutions));
  }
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
