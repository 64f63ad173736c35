#pragma once

// The kernels that the benchmark times one by one, to explain its figure of merit. Each has a model
// of its flops and of the least bytes that it must move. All functions are collective.

#include <string>

#include "bench/sparse_baseline.hpp"
#include "bench/timing.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

/// The model of one matvec, per site. The flops are the customary count of the Wilson Dslash. The
/// bytes are one spinor read, one written, and four links of two rows, in double precision.
inline constexpr double flops_per_site = 1320;
inline constexpr double bytes_per_site = (24 + 24 + 48) * 8;

/// A site of a halo travels as two spins of three complex colours, in double precision.
inline constexpr int half_spinor_bytes = 2 * 3 * 16;

struct TriadTiming {
  Timing timing;
  /// Whether a lack of memory has cut its arrays short, so that caches may hold them.
  bool shrunk = false;
};

/// The STREAM triad a = b + 3 c, which measures the bandwidth of the memory.
TriadTiming time_triad(const Communicator& comm);

/// Q x and its norm, for so many right-hand sides at once. The timing gets this `name`.
Timing time_stencil(const HermitianOperator& q, const std::string& name, int right_hand_sides);

/// Q x in single precision, which the operator must have.
Timing time_single_stencil(const HermitianOperator& q);

/// Q x by the stored matrix, whose operator is `q` with these `options`.
Timing time_sparse(const SparseBaseline& sparse, const HermitianOperator& q,
                   const WilsonOptions& options);

/// The halo exchange of one matvec, alone.
Timing time_halo(const WilsonOperator& q);

/// The sum of one number over the ranks.
Timing time_global_sum(const Communicator& comm);

/// One update of multishift CG's search directions and solution, for 16 shifts, from a window of up
/// to 32 stored vectors.
Timing time_shift_update(const VectorSpace& space);

}  // namespace minioverlap::bench
