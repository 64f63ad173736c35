#pragma once

#include "cli/command.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/linalg/operator.hpp"

namespace minioverlap::cli {

Option source_option(const std::string& fallback = "point");

/// The indices in "point:x,y,z,t,spin,colour", or in "point:row" for a matrix, in the order of the
/// array's axes. Spin and colour may be left out; "point" alone is the first component.
std::vector<Index> parse_point(const std::string& text, const ArrayPart& part);

/// The vector that --source describes. It is read and checked before there is an operator, so that
/// a mistake does not wait for a field to be generated.
class Source {
 public:
  Source(Arguments& args, const ArrayPart& part);
  Vector vector(const HermitianOperator& q) const;

 private:
  std::optional<std::uint64_t> seed_;
  std::vector<Complex> components_;
};

}  // namespace minioverlap::cli
