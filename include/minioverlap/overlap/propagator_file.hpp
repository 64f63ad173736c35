#pragma once

// Propagator files for other programs: NumPy's .npy, or SciDAC's format as Chroma reads it. A file
// takes its name only when it is complete, so a failed run leaves an earlier file as it was. A bad
// name or a failure to write throws InputError.

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/overlap/propagator.hpp"

namespace minioverlap {

/// What a file says about the propagator that it holds.
struct PropagatorDescription {
  using Source = PropagatorSource::Shape;

  std::vector<double> masses;
  /// The Wilson operator inside the sign function, from identity_of().
  OperatorIdentity kernel;
  Source source = Source::point;
  /// The site of a point source. Of a wall or Z2 source, only the time counts.
  Coordinates site{};
  /// The seed of a Z2 source.
  std::uint64_t seed = 0;
  /// The basis of a .npy file. A SciDAC file is always in DeGrand and Rossi's, as Chroma expects.
  GammaBasis basis = GammaBasis::paper;
};

/// Throws InputError unless the name ends in .npy, .lime or .scidac. A number may follow.
void check_propagator_name(const std::string& path);
/// The path itself, or if "{mass}" stands anywhere in it, a path for each mass.
std::vector<std::string> propagator_files(const std::string& path,
                                          const std::vector<double>& masses);

/// Writes D^-1 from twelve sources that differ only in their spin and colour. Each rank writes its
/// own sites. The name chooses the format:
///
/// - .npy: the shape is (T, Z, Y, X, sink spin, source spin, sink colour, source colour), with an
///   axis in front for several masses. The description follows the array, as JSON.
/// - .lime or .scidac: a SciDAC record for each mass, with Chroma's XML and a checksum.
///
/// It writes the propagator_files() of the path. Every member is collective.
class PropagatorWriter {
 public:
  /// Finds out at once whether the files can be written, and takes twelve vectors on the host for
  /// each mass, so that the solves are planned around them.
  PropagatorWriter(const std::string& path, const Geometry& geometry,
                   const PropagatorDescription& description);
  /// Without commit(), earlier files stay as they were.
  ~PropagatorWriter();

  /// Takes the solution for masses[mass] and the source 3 spin + colour, as components() gives it,
  /// both in the paper's basis. Any order will do. A mass is written once it is whole.
  void add(int mass, int source, std::vector<Complex> solution);
  /// Gives the files their names. Throws InputError if a solution is missing.
  void commit();

 private:
  struct Implementation;
  std::unique_ptr<Implementation> self_;
};

}  // namespace minioverlap
