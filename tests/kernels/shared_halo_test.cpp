// Halos in shared memory against halos in messages, and the life of the windows that hold them.

#include <cstdlib>
#include <memory>
#include <vector>

#include "core/shared_window.hpp"
#include "core/target.hpp"
#include "kernels/halo/face_counts.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {
namespace {

constexpr bool build_shares_halos = MINIOVERLAP_HAS_MPI != 0 && !detail::on_device;

/// Chains of matvecs that send their halos ahead and take no norms, so that nothing but the halo
/// keeps the ranks in step. The number of right-hand sides grows and shrinks, and the last halo of
/// each chain is sent in vain.
std::vector<Complex> results_of_chains(const GaugeField& field, const WilsonOptions& options) {
  const WilsonOperator q(field, options);
  std::vector<Complex> results;
  for (const int rhs_count : {1, 3, 2}) {
    std::vector<Vector> in;
    std::vector<Vector> out;
    for (int rhs = 0; rhs < rhs_count; ++rhs) {
      in.push_back(q.space().zeros());
      out.push_back(q.space().zeros());
      q.fill_random(in.back(), 1 + rhs);
    }
    for (int step = 0; step < 4 + rhs_count; ++step) {
      Batch<double> batch;
      for (int rhs = 0; rhs < rhs_count; ++rhs) {
        FusedMatvec<double>& matvec = batch.emplace_back(out[rhs], 0.5, in[rhs]);
        matvec.feeds_next = true;
        matvec.follows_last = step > 0;
      }
      q.queue(batch);
      in.swap(out);
    }
    for (const Vector& x : in) {
      for (const Complex z : q.components(x)) results.push_back(z);
    }
  }
  return results;
}

}  // namespace

TEST_CASE("No bit depends on whether halos travel in shared memory", "[kernels][ranks][halo]") {
  const Communicator comm = Communicator::world();
  const Coordinates grid = Coordinates{{1, 1, 1, 1}}.with(GENERATE(0, 3), comm.size());
  HeatbathOptions hot;
  hot.sweeps = 0;
  hot.hot_start = true;
  const Coordinates local{{2, 4, 6, 3}};
  const GaugeField field = generate_quenched(Geometry(comm, local * grid, grid), hot);
  WilsonOptions options;
  options.self_halo = "xyzt";
  options.max_lanes = GENERATE(0, 1);

  const detail::FaceCounts at_start = detail::faces_sent();
  setenv("MINIOVERLAP_SHARED_HALOS", "off", 1);
  const std::vector<Complex> by_messages = results_of_chains(field, options);
  unsetenv("MINIOVERLAP_SHARED_HALOS");
  const detail::FaceCounts between = detail::faces_sent();
  const std::vector<Complex> in_place = results_of_chains(field, options);

  CHECK((in_place == by_messages));
  CHECK(between.in_shared_memory == at_start.in_shared_memory);
  CHECK((detail::faces_sent().in_shared_memory > between.in_shared_memory) == build_shares_halos);
}

TEST_CASE("A window outlives the ranks that give it up, while one still uses it",
          "[kernels][ranks][halo]") {
  if (!build_shares_halos) SKIP_BECAUSE("this build has no shared memory");
  const Communicator comm = Communicator::world();
  const int next = (comm.rank() + 1) % comm.size();
  std::vector<detail::SharedWindow::Slot> slots(1);
  slots[0].bytes = 100;
  slots[0].partner = next;
  auto window = std::make_unique<detail::SharedWindow>(comm, slots);
  REQUIRE(window->has(0));
  *window->own(0) = static_cast<char>(40 + comm.rank());
  window->synchronise();

  if (comm.rank() != 0) window.reset();
  const detail::SharedWindow another(comm, slots);
  *another.own(0) = 0;
  comm.barrier();
  if (window) {
    window->synchronise();
    CHECK(*window->of_partner(0, 0) == 40 + next);
  }
}

TEST_CASE("A window that is too large is declined on all ranks", "[kernels][ranks][halo]") {
  std::vector<detail::SharedWindow::Slot> slots(1);
  slots[0].bytes = Index{1} << 50;
  CHECK_FALSE(detail::SharedWindow(Communicator::world(), slots).has(0));
}

}  // namespace minioverlap::test
