#include "bench/kernel_timings.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "bench/sparse_baseline.hpp"
#include "bench/timing.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::bench {
namespace {

double sites_of(const HermitianOperator& q) {
  return static_cast<double>(q.space().dimension) / 12;
}

Vector random_input(const HermitianOperator& q) {
  Vector x = q.space().zeros();
  q.fill_random(x, 21);
  return x;
}

}  // namespace

// It has external linkage because it holds a device lambda.
void triad(const Vector& a, const Vector& b, const Vector& c) {
  constexpr int lanes = detail::native_lanes<double>;
  Kokkos::parallel_for(
      "minioverlap::bench::triad", detail::Range(0, a.size() / lanes), KOKKOS_LAMBDA(Index i) {
        const Index at = i * lanes;
        detail::store(&a(at), detail::load<lanes>(&b(at)) + 3. * detail::load<lanes>(&c(at)));
      });
}

TriadTiming time_triad(const Communicator& comm) {
  // Three arrays of 2^26 doubles are 1.6 GB on each node or device, which is beyond the caches.
  const int ranks_sharing = detail::on_device ? 1 : comm.ranks_on_node();
  const double wanted_length = std::max(0x1p26 / ranks_sharing, 0x1p21);
  // They may take half of the free memory. A simulation holds many nodes in one process, and has
  // room for little.
  const double possible_length =
      detail::simulated_ranks() > 0 ? 0x1p14 : available_bytes(comm) / 48;

  TriadTiming result;
  result.shrunk = comm.any(possible_length < wanted_length);
  // A multiple of 8 fills whole SIMD registers.
  const Index length =
      static_cast<Index>(comm.min(std::min(wanted_length, possible_length))) / 8 * 8;
  std::array<Vector, 3> arrays;
  for (Vector& array : arrays) {
    array = detail::allocate<double>("minioverlap::bench::triad", length);
    Kokkos::deep_copy(array, 1.);
  }

  const double elements = comm.sum(static_cast<double>(length));
  result.timing.kernel = "triad";
  result.timing.flops = 2 * elements;
  result.timing.bytes = 24 * elements;
  time_repeatedly(comm, result.timing, [&] { triad(arrays[0], arrays[1], arrays[2]); });
  return result;
}

Timing time_stencil(const HermitianOperator& q, const std::string& name, int right_hand_sides) {
  const Scalars norms(q.space().comm, right_hand_sides);
  Batch<double> batch;
  for (int i = 0; i < right_hand_sides; ++i) {
    batch.emplace_back(q.space().zeros(), 1, random_input(q), Terms<double>{}, norms.address(i));
  }
  const double sites = right_hand_sides * sites_of(q);
  Timing timing{name};
  timing.flops = flops_per_site * sites;
  timing.bytes = bytes_per_site * sites;
  time_repeatedly(q.space().comm, timing, [&] { q.queue(batch); });
  return timing;
}

Timing time_single_stencil(const HermitianOperator& q) {
  const SinglePrecisionOperator& single = *q.single_precision();
  const auto in = detail::allocate<float>("minioverlap::bench::in", single.size());
  const auto out = detail::allocate<float>("minioverlap::bench::out", single.size());
  single.narrow(in, random_input(q));
  Timing timing{"stencil_single"};
  timing.flops = flops_per_site * sites_of(q);
  timing.bytes = bytes_per_site / 2 * sites_of(q);
  time_repeatedly(q.space().comm, timing, [&] { single.apply(out, 1, in, {}); });
  return timing;
}

Timing time_sparse(const SparseBaseline& sparse, const HermitianOperator& q,
                   const WilsonOptions& options) {
  // A site has twelve rows, and each entry takes a complex multiplication and an addition.
  Timing timing{"sparse"};
  timing.flops = 12 * 8 * SparseBaseline::entries_per_row(options) * sites_of(q);
  timing.bytes = SparseBaseline::bytes_of_site(options) * sites_of(q);
  time_repeatedly(q.space().comm, timing, [&] { sparse.multiply(); });
  return timing;
}

Timing time_halo(const WilsonOperator& q) {
  const Geometry& geometry = q.geometry();
  double face_sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    if (q.has_halo(mu)) face_sites += 2 * sites_of(q) / geometry.local()[mu];
  }
  const Vector in = random_input(q);
  Timing timing{"halo"};
  timing.bytes = half_spinor_bytes * face_sites;
  time_repeatedly(geometry.comm(), timing, [&] { q.exchange_halo(in); });
  return timing;
}

Timing time_global_sum(const Communicator& comm) {
  Timing timing{"global_sum"};
  timing.flops = comm.size();
  timing.bytes = 8. * comm.size();
  time_repeatedly(comm, timing, [&] { comm.sum(1.); });
  return timing;
}

Timing time_shift_update(const VectorSpace& space) {
  constexpr int shifts = 16;
  constexpr int longest_window = 32;
  // The solution and a search direction for each shift come first. The window gets what is left.
  constexpr int updated_vectors = 1 + shifts;
  Workspace workspace(space);
  const int window =
      std::max(workspace.affordable(updated_vectors + longest_window) - updated_vectors, 1);

  int vectors_taken = 0;
  const auto next_vector = [&] {
    Vector x = workspace.vector(vectors_taken++);
    Kokkos::deep_copy(x, 1.);
    return x;
  };
  const std::vector<double> weights(window, 0.01);
  detail::ShiftUpdate<double> update;
  update.solution = next_vector();
  update.solution_weights = weights;
  for (int j = 0; j < window; ++j) update.window.push_back(next_vector());
  for (int i = 0; i < shifts; ++i) {
    auto& direction = update.search_directions.emplace_back();
    direction.vector = next_vector();
    direction.carry = 0.1;
    direction.decay = 0.5;
    direction.weights = weights;
  }

  // The window is read once, and each updated vector is read and written once.
  const double reals = 2. * static_cast<double>(space.dimension);
  Timing timing{"shift_update"};
  timing.flops = (2 * window * updated_vectors + 3 * shifts) * reals;
  timing.bytes = 8 * (window + 2 * updated_vectors) * reals;
  time_repeatedly(space.comm, timing, [&] { update.run(workspace); });
  return timing;
}

}  // namespace minioverlap::bench
