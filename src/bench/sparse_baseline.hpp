#pragma once

// The Wilson operator as a stored sparse matrix. It serves twice: as the baseline that shows what
// the stencil gains over a general sparse matvec, and as an independent check of the stencil.
//
// Each rank holds its own rows, and one fixed input vector. That vector includes the halo, so a
// matvec needs no communication.

#include "bench/faults.hpp"
#include "linalg/crs_matrix.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

class SparseBaseline {
 public:
  /// A row has three colours for its one hop in time, and three colours of two spins for each of
  /// six hops in space. On its own site it has the entry of g5, or twelve with a clover term.
  static int entries_per_row(const WilsonOptions& options) {
    return 3 + 6 * 2 * 3 + (options.csw == 0 ? 1 : 12);
  }
  /// Each of a site's twelve rows has its values and their column numbers, its start, and one
  /// component of each of the two vectors.
  static double bytes_of_site(const WilsonOptions& options) {
    return 12 * (entries_per_row(options) * (16 + 4) + 4 + 2 * 16);
  }
  /// Whether it fits in the free memory, and in 32-bit indices. It is collective.
  static bool fits(const Geometry& geometry, const WilsonOptions& options);

  SparseBaseline(const GaugeField& field, const WilsonOptions& options);

  /// Multiplies the fixed input vector.
  void multiply() const { matrix_.multiply(out_, in_); }
  /// The relative distance of that result from what `matvec` gives in the layout of `q`. It is
  /// collective.
  double distance_from(const HermitianOperator& q, const Matvec& matvec) const;

 private:
  Geometry geometry_;
  detail::CrsMatrix matrix_;
  Vector in_;
  Vector out_;
};

}  // namespace minioverlap::bench
