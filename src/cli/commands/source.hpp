#pragma once

#include "cli/command.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/linalg/operator.hpp"

namespace minioverlap::cli {

Option source_option(const std::string& fallback = "point");
/// --sources
Option source_count_option();

/// The indices in "point:x,y,z,t,spin,colour", or in "point:row" for a matrix, in the order of the
/// array's axes. Spin and colour may be left out; "point" alone is the first component.
std::vector<Index> parse_point(const std::string& text, const ArrayPart& part);

/// The vectors that --source describes. They are read and checked before there is an operator, so
/// that a mistake does not wait for a field to be generated.
class Source {
 public:
  /// A command that takes `several` has source_count_option().
  Source(Arguments& args, const ArrayPart& part, bool several = false);

  int count() const { return count_.value_or(1); }
  /// The axis that the answers have in front, if the sources have one.
  std::vector<Index> axes() const {
    return count_ ? std::vector<Index>{*count_} : std::vector<Index>();
  }
  Vector vector(const HermitianOperator& q, int which = 0) const;
  std::vector<Vector> vectors(const HermitianOperator& q) const;

 private:
  void read(const std::string& path, const ArrayPart& part, bool several);

  GammaBasis basis_;
  std::optional<int> count_;
  std::optional<std::uint64_t> seed_;
  std::vector<Complex> components_;
};

}  // namespace minioverlap::cli
