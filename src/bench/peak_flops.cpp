#include "bench/peak_flops.hpp"

#include <cmath>
#include <optional>
#include <string>

#include "bench/timing.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::bench {
namespace {

/// Enough chains to fill the pipelines, and few enough to stay in registers. A device hides the
/// latency with other threads, and AVX2 has only sixteen registers.
constexpr int independent_chains() {
  if (detail::on_device) return 8;
  if (MINIOVERLAP_AVX2 != 0) return 12;
  return detail::simd_bytes >= 32 ? 24 : 16;
}

}  // namespace

/// Each work item reads one pack of `start`, and writes the sum of its chains to `end`.
template <class Real>
struct MultiplyAddChains {
  static constexpr int lanes = detail::native_lanes<Real>;
  static constexpr int chains = independent_chains();
  static constexpr int steps = 1 << 14;

  Kokkos::View<Real*> start;
  Kokkos::View<Real*> end;
  /// It is a member so that the compiler cannot know it.
  Real growth = Real{1} / steps;

  KOKKOS_FUNCTION void operator()(Index item) const {
    using Pack = detail::Pack<Real, lanes>;
    Pack x[chains];  // NOLINT: device code has no std::array
    // The chains start from different values, or the compiler would merge them.
    MINIOVERLAP_UNROLL
    for (int chain = 0; chain < chains; ++chain) {
      x[chain] = static_cast<Real>(chain + 1) * detail::load<lanes>(&start(item * lanes));
    }
    for (int step = 0; step < steps; ++step) {
      MINIOVERLAP_UNROLL
      for (Pack& chain : x) chain += growth * chain;
    }
    Pack sum = x[0];
    MINIOVERLAP_UNROLL
    for (int chain = 1; chain < chains; ++chain) sum += x[chain];
    detail::store(&end(item * lanes), sum);
  }
};

namespace {

/// For a `start` of ones.
template <class Real>
bool ends_as_expected(const MultiplyAddChains<Real>& kernel) {
  using Kernel = MultiplyAddChains<Real>;
  const double sum_at_start = 0.5 * Kernel::chains * (Kernel::chains + 1);
  const double expected = sum_at_start * std::pow(1. + kernel.growth, Kernel::steps);
  // Each step rounds once, since the growth is a power of two. So does each term of the sum.
  const double unit_roundoff = sizeof(Real) == sizeof(double) ? 0x1p-53 : 0x1p-24;
  const double allowed = 2 * unit_roundoff * Kernel::steps * expected;
  bool all_agree = true;
  for (const Real value : detail::to_host(kernel.end)) {
    all_agree = all_agree && std::abs(value - expected) <= allowed;
  }
  return all_agree;
}

template <class Real>
std::optional<double> gflops_of_chains(const Communicator& comm) {
  using Kernel = MultiplyAddChains<Real>;
  // A call then takes milliseconds, beside which its launch does not count.
  const Index items_per_thread = detail::on_device ? 4 : 64;
  const Index items = items_per_thread * detail::ExecutionSpace().concurrency();
  const std::string label = "minioverlap::bench::peak_flops";
  Kernel kernel;
  kernel.start = Kokkos::View<Real*>(label, items * Kernel::lanes);
  kernel.end = Kokkos::View<Real*>(label, items * Kernel::lanes);
  Kokkos::deep_copy(kernel.start, Real{1});

  Timing timing;
  time_repeatedly(comm, timing,
                  [&] { Kokkos::parallel_for(label, detail::Range(0, items), kernel); });
  if (comm.any(!ends_as_expected(kernel))) return std::nullopt;
  const double flops_per_item = 2. * Kernel::lanes * Kernel::chains * Kernel::steps;
  return comm.sum(flops_per_item * static_cast<double>(items)) / timing.median() / 1e9;
}

}  // namespace

PeakFlops measure_peak_flops(const Communicator& comm) {
  PeakFlops peak;
  peak.in_double = gflops_of_chains<double>(comm);
  peak.in_single = gflops_of_chains<float>(comm);
  return peak;
}

}  // namespace minioverlap::bench
