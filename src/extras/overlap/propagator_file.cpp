#include "minioverlap/io/propagator_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <array>
#include <bitset>
#include <boost/algorithm/string/replace.hpp>
#include <set>

#include "extras/formats/file_names.hpp"
#include "extras/formats/scidac.hpp"
#include "extras/overlap/propagator_formats.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {
namespace detail {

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
      const Index start = start_of(mass);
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

  Index start_of(std::size_t mass) const {
    Index start = 0;
    for (std::size_t i = 0; i < mass; ++i) {
      start += static_cast<Index>(format_.heads[i].size() + format_.tail(i, 0).size());
      start += sites_bytes();
    }
    return start;
  }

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
      const uLong crc = crc32(0, reinterpret_cast<const Bytef*>(at), propagator_site_bytes);
      checksum ^= scidac_checksum_term(crc, place);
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
