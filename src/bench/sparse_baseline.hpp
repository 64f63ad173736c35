#pragma once

#include "bench/verification.hpp"
#include "linalg/crs_matrix.hpp"

namespace minioverlap::bench {

/// This rank's rows of the Wilson operator as a stored sparse matrix, with one fixed input vector.
/// That vector includes the neighbours' sites, so a product needs no communication.
class SparseBaseline {
 public:
  /// One hop in time, six in space that each reach two spins, and g5 or a whole row of the site.
  static int entries_per_row(const WilsonOptions& options) {
    return 3 + 6 * 2 * 3 + (options.csw == 0 ? 1 : 12);
  }
  /// Values and column numbers, row starts, and the two vectors.
  static double bytes_per_site(const WilsonOptions& options) {
    return 12 * (entries_per_row(options) * (16 + 4) + 4 + 2 * 16);
  }

  /// Whether it fits in the free memory, and in 32-bit indices. Collective.
  static bool fits(const Geometry& geometry, const WilsonOptions& options);

  SparseBaseline(const GaugeField& field, const WilsonOptions& options);
  void multiply() const { matrix_.multiply(out_, in_); }
  /// How far the product is from that of `q`, relatively. Collective.
  double distance_from(const HermitianOperator& q, const Product& product) const;

 private:
  Geometry geometry_;
  detail::CrsMatrix matrix_;
  Vector in_, out_;
};

}  // namespace minioverlap::bench
