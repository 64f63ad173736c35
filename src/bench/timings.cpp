#include "bench/timings.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::bench {
namespace {

/// Drops the first call, then times 5 to 200 more, for about half a second, which simulated ranks
/// share.
Timing repeat(const Communicator& comm, Timing timing, const std::function<void()>& work) {
  work();
  const double end = wall_seconds() + 0.5 / std::max(detail::simulated_ranks(), 1);
  while (timing.seconds.size() < 5 ||
         (timing.seconds.size() < 200 && comm.max(wall_seconds() - end) < 0)) {
    timing.add(comm, work);
  }
  return timing;
}

double sites_of(const HermitianOperator& q) {
  return static_cast<double>(q.space().dimension) / 12;
}

Vector noise_for(const HermitianOperator& q) {
  Vector x = q.space().zeros();
  q.fill_random(x, 21);
  return x;
}

}  // namespace

void triad(const Vector& a, const Vector& b, const Vector& c) {
  constexpr int lanes = detail::native_lanes<double>;
  Kokkos::parallel_for(
      "minioverlap::bench::triad", detail::Range(0, a.size() / lanes), KOKKOS_LAMBDA(Index i) {
        const Index at = i * lanes;
        detail::store(&a(at), detail::load<lanes>(&b(at)) + 3. * detail::load<lanes>(&c(at)));
      });
}

double Timing::add(const Communicator& comm, const std::function<void()>& work) {
  comm.barrier();
  const double start = wall_seconds();
  work();
  const double elapsed = comm.max(wall_seconds() - start);
  seconds.insert(std::upper_bound(seconds.begin(), seconds.end(), elapsed), elapsed);
  return elapsed;
}

Timing time_triad(const Communicator& comm, bool& shrunk) {
  // 1.6 GB on each node or device is beyond the caches, and beyond a simulation of many nodes.
  const double wanted = std::max(0x1p26 / (detail::on_device ? 1 : comm.ranks_on_node()), 0x1p21);
  const double room = detail::simulated_ranks() > 0 ? 0x1p14 : available_bytes(comm) / 48;
  shrunk = comm.any(room < wanted);
  const Index size = static_cast<Index>(comm.min(std::min(wanted, room))) / 8 * 8;
  std::array<Vector, 3> arrays;
  for (Vector& array : arrays) {
    array = detail::allocate<double>("minioverlap::bench::triad", size);
    Kokkos::deep_copy(array, 1.);
  }
  const double elements = comm.sum(static_cast<double>(size));
  return repeat(comm, {"triad", 2 * elements, 24 * elements},
                [&] { triad(arrays[0], arrays[1], arrays[2]); });
}

Timing time_stencil(const HermitianOperator& q, const std::string& name, int columns) {
  const double sites = columns * sites_of(q);
  const Scalars norms(q.space().comm, columns);
  Batch<double> batch;
  for (int c = 0; c < columns; ++c) {
    batch.emplace_back(q.space().zeros(), 1, noise_for(q), Terms<double>{}, norms.address(c));
  }
  return repeat(q.space().comm, {name, flops_per_site * sites, bytes_per_site * sites},
                [&] { q.queue(batch); });
}

Timing time_single_stencil(const HermitianOperator& q) {
  const double sites = sites_of(q);
  const SinglePrecisionOperator& single = *q.single_precision();
  const auto in = detail::allocate<float>("minioverlap::bench::in", single.size());
  const auto out = detail::allocate<float>("minioverlap::bench::out", single.size());
  single.narrow(in, noise_for(q));
  return repeat(q.space().comm,
                {"stencil_single", flops_per_site * sites, bytes_per_site / 2 * sites},
                [&] { single.apply(out, 1, in, {}); });
}

Timing time_sparse(const SparseBaseline& sparse, const HermitianOperator& q,
                   const WilsonOptions& options) {
  const double sites = sites_of(q);
  return repeat(q.space().comm,
                {"sparse", 12 * 8 * SparseBaseline::entries_per_row(options) * sites,
                 SparseBaseline::bytes_per_site(options) * sites},
                [&] { sparse.multiply(); });
}

Timing time_halo(const WilsonOperator& q) {
  const Geometry& geometry = q.geometry();
  double face_sites = 0;
  for (int mu = 0; mu < 4; ++mu) {
    if (q.has_halo(mu)) face_sites += 2 * sites_of(q) / geometry.local()[mu];
  }
  const Vector in = noise_for(q);
  return repeat(geometry.comm(), {"halo", 0, 12 * 8 * face_sites}, [&] { q.exchange_halo(in); });
}

Timing time_global_sum(const Communicator& comm) {
  return repeat(comm, {"global_sum", 1. * comm.size(), 8. * comm.size()}, [&] { comm.sum(1.); });
}

Timing time_shift_update(const VectorSpace& space) {
  constexpr int shifts = 16;
  Workspace workspace(space);
  const int window = std::max(workspace.affordable(1 + shifts + 32) - 1 - shifts, 1);
  int slots = 0;
  const auto next_vector = [&] {
    Vector x = workspace.vector(slots++);
    Kokkos::deep_copy(x, 1.);
    return x;
  };
  const std::vector<double> weights(window, 0.01);
  detail::ShiftUpdate<double> update{{}, {}, next_vector(), weights};
  for (int j = 0; j < window; ++j) update.window.push_back(next_vector());
  for (int i = 0; i < shifts; ++i)
    update.search_directions.push_back({next_vector(), 0.1, 0.5, weights});
  const double reals = 2. * static_cast<double>(space.dimension);
  return repeat(space.comm,
                {"shift_update", (2 * window * (shifts + 1) + 3 * shifts) * reals,
                 8 * (window + 2 * (shifts + 1)) * reals},
                [&] { update.run(workspace); });
}

}  // namespace minioverlap::bench
