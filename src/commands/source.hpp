#pragma once

// The right-hand sides that --source describes: a point, Gaussian noise of norm 1, or the contents
// of a .npy file.
//
// They are read and checked before there is an operator, so that a mistake does not wait for a
// field to be generated. The constructor and vector() are collective, and throw InputError.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::cli {

Option source_option(const std::string& default_source = "point");
/// --source, --sources and --output, for a command that takes several right-hand sides.
Options sources_and_answers_options();

/// The indices in "point:x,y,z,t,spin,colour", or in "point:row" for a matrix, in the order of the
/// array's axes, which is t, z, y, x, spin, colour. Spin and colour may be left out, and "point"
/// alone is the first component.
std::vector<Index> parse_point(const std::string& text, const ArrayPart& part);

class Source {
 public:
  /// A command that takes `several` has the sources_and_answers_options().
  enum class Takes { one, several };
  Source(Arguments& args, const ArrayPart& part, Takes takes = Takes::one);

  int count() const { return axis_length_.value_or(1); }
  /// Whether the sources are counted along an axis of their own, even if there is only one.
  bool has_axis() const { return axis_length_.has_value(); }
  /// That axis, if there is one. A file of answers has it in front.
  std::vector<Index> leading_axes() const;

  /// The source with this number, in the layout of `q` and in the paper's gamma basis.
  Vector vector(const HermitianOperator& q, int number = 0) const;

 private:
  void read_file(const std::string& path, const ArrayPart& part, Takes takes);
  void set_point(const std::vector<Index>& point, const ArrayPart& part);
  Vector noise_vector(const HermitianOperator& q, int number) const;
  Vector stored_vector(const HermitianOperator& q, int number) const;

  GammaBasis basis_;
  std::optional<int> axis_length_;
  /// It is set only for noise.
  std::optional<std::uint64_t> seed_;
  /// Otherwise these are this rank's components of all sources, one source after the other.
  std::vector<Complex> components_;
};

}  // namespace minioverlap::cli
