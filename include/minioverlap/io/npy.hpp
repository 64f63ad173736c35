#pragma once

// Reads and writes complex arrays, such as a source or its sign, as NumPy's .npy files. A file
// holds the whole array, and does not depend on the number of ranks. An ArrayPart says which
// elements this rank holds.
//
// The functions that take a path are collective, and throw an InputError that names the file and
// the cause. A write that fails leaves an earlier file whole.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/files.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap {

/// The rectangular part of a whole array that one rank holds. The last axis runs fastest.
struct ArrayPart {
  Communicator comm;
  /// The lengths of the whole array.
  std::vector<Index> shape;
  /// Where this rank's part begins, and its lengths.
  std::vector<Index> origin;
  std::vector<Index> extents;

  /// The local lattice of a spinor field, whose shape is (T, Z, Y, X, spin, colour).
  static ArrayPart of_spinors(const Geometry& geometry);
  /// So many such arrays, along one more axis in front.
  ArrayPart stacked(Index count) const;

  Index local_size() const;
  Index global_size() const;
  /// The place of this rank's element i in the whole array, in C or Fortran order.
  Index place_of(Index i, bool fortran_order = false) const;
};

/// This rank's part of a NumPy file: integer, real or complex, of either byte order and either
/// memory order. It has the part's shape, or is flat or one column. Refuses any other, and NaN.
std::vector<Complex> read_npy(const std::string& path, const ArrayPart& part);

/// The length of the first axis of a file that has one more than the part; unset for any other.
std::optional<Index> arrays_in_npy(const std::string& path, const ArrayPart& part);

/// Writes each rank's `values`, as complex128 in C order.
void write_npy(const std::string& path, const ArrayPart& part, const std::vector<Complex>& values);

namespace detail {
/// All that precedes a complex128 array in C order in a .npy file.
std::string npy_header(const std::vector<Index>& shape);

/// Writes array(0), array(1) and so on along these axes in front, holding only one large array at a
/// time. Collective.
void write_npy_stack(const std::string& path, const ArrayPart& part, std::vector<Index> axes,
                     const std::function<std::vector<Complex>(Index)>& array);
}  // namespace detail

}  // namespace minioverlap
