#pragma once

// The timed kernels of the benchmark, each with its model of flops and bytes. All are collective.

#include <functional>
#include <string>
#include <vector>

#include "bench/verification.hpp"
#include "linalg/crs_matrix.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// Per site and application of Q: the hopping term's customary count, and one spinor read, one
/// written and four two-row links.
inline constexpr double flops_per_site = 1320;
inline constexpr double bytes_per_site = (24 + 24 + 48) * 8;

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

struct Timing {
  std::string kernel;
  /// Of one call, over all ranks.
  double flops = 0;
  double bytes = 0;
  /// Ascending; each is that of the slowest rank.
  std::vector<double> seconds{};

  double median() const {
    return (seconds[(seconds.size() - 1) / 2] + seconds[seconds.size() / 2]) / 2;
  }
  /// Times one call, and returns its seconds.
  double add(const Communicator& comm, const std::function<void()>& work);
};

/// `shrunk` tells whether a lack of memory cut its arrays short, so that caches may hold them.
Timing time_triad(const Communicator& comm, bool& shrunk);
Timing time_stencil(const HermitianOperator& q, const std::string& name, int columns);
Timing time_single_stencil(const HermitianOperator& q);
Timing time_sparse(const SparseBaseline& sparse, const HermitianOperator& q,
                   const WilsonOptions& options);
Timing time_halo(const WilsonOperator& q);
Timing time_global_sum(const Communicator& comm);
Timing time_shift_update(const VectorSpace& space);

}  // namespace minioverlap::bench
