// The tuner's choices: that they follow the timings and the options, and change no bit of a matvec.

#include "kernels/tuning.hpp"

#include <chrono>
#include <memory>
#include <thread>
#include <tuple>

#include "kernels/field_layout.hpp"
#include "kernels/stencil.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {
namespace {

GaugeField random_links(const Coordinates& local) {
  const Communicator comm = Communicator::world();
  const Coordinates grid{{1, 1, 1, comm.size()}};
  HeatbathOptions options;
  options.sweeps = 0;
  options.hot_start = true;
  return generate_quenched(Geometry(comm, local * grid, grid), options);
}

/// The results, norms and rounding bounds of two chained matvecs in each precision. The first packs
/// the halo of the second.
auto all_bits_of(const WilsonOperator& q) {
  const SinglePrecisionOperator& single = *q.single_precision();
  const Scalars norms(q.space().comm, 2);
  const auto chain = [&](const auto& op, const auto& x, const auto& y, int which) {
    FusedMatvec<typename std::decay_t<decltype(x)>::value_type> first(y, 0.3, x);
    first.feeds_next = true;
    op.queue({first});
    decltype(first) second(x, 0.7, y, {{-0.6, x}}, norms.address(which));
    second.follows_last = true;
    op.queue({second});
  };
  const Vector x = q.space().zeros();
  q.fill_random(x, 1);
  const SingleVector single_x("x", single.size());
  single.narrow(single_x, x);
  chain(q, x, q.space().zeros(), 0);
  chain(single, single_x, SingleVector("y", single.size()), 1);
  const Vector from_single = q.space().zeros();
  single.widen_and_add(from_single, single_x);
  return std::tuple(q.components(x), q.components(from_single), norms.read()[0], norms.read()[1],
                    q.rounding_error(), single.rounding_error());
}

/// A stencil that computes nothing, and takes long unless it has the link rows that it prefers.
class SleepingStencil final : public detail::Stencil<double> {
 public:
  SleepingStencil(Index sites, int fast_rows) : sites_(sites), fast_rows_(fast_rows) {}

  detail::SiteMap sites() const override { return detail::SiteMap::natural_order(sites_); }
  void exchange_halo(const Vector& /*in*/) override {}
  std::unique_ptr<Stencil<float>> to_single_precision() const override { return nullptr; }
  void set_tuning(const StencilTuning& tuning) override { rows = tuning.link_rows; }

  int rows = 0;

 private:
  void launch(const FusedMatvec<double>* /*matvecs*/, int /*rhs_count*/,
              detail::WilsonMatrix /*matrix*/) override {
    if (rows != fast_rows_) std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }

  Index sites_;
  int fast_rows_;
};

}  // namespace

TEST_CASE("No bit of a matvec depends on the link rows or the prefetches",
          "[kernels][ranks][halo][device]") {
  const GaugeField field = random_links({{4, 4, 8, 3}});
  WilsonOptions options;
  options.max_lanes = GENERATE(1, 2, 4, 8);
  options.csw = GENERATE(0., 1.2);
  options.self_halo = GENERATE("", "xyzt");
  options.tuning.link_rows = 2;
  options.tuning.prefetch = Prefetch::all;
  const auto expected = all_bits_of(WilsonOperator(field, options));

  for (const auto& [rows, single_rows] : {std::pair{3, 3}, {3, 2}, {2, 3}, {2, 2}}) {
    options.tuning.link_rows = rows;
    options.single_tuning.link_rows = single_rows;
    options.tuning.prefetch = rows == single_rows ? Prefetch::streams : Prefetch::all;
    const WilsonOperator q(field, options);
    CAPTURE(q.lanes(), options.csw, options.self_halo, options.tuning.link_rows);
    CHECK((all_bits_of(q) == expected));
    CHECK(q.tuning().link_rows == options.tuning.link_rows);
    CHECK(q.single_tuning().link_rows == options.single_tuning.link_rows);
  }
}

TEST_CASE("Measuring the settings changes no bit of a matvec", "[kernels][ranks]") {
  const GaugeField field = random_links({{8, 8, 8, 6}});
  const WilsonOperator measured(field);
  const double seconds_in_double = measured.tuning_seconds();
  CHECK(seconds_in_double > 0);
  CHECK(measured.single_tuning().link_rows == 0);
  const auto bits = all_bits_of(measured);
  CHECK(measured.tuning_seconds() > seconds_in_double);

  WilsonOptions options;
  options.tuning = measured.tuning();
  options.single_tuning = measured.single_tuning();
  options.tuning.link_rows = measured.has_two_row_links() ? 3 : 2;
  const WilsonOperator fixed(field, options);
  CHECK((all_bits_of(fixed) == bits));
  CHECK(fixed.tuning_seconds() == 0);
}

TEST_CASE("The tuner takes the faster candidate, unless the choice is fixed", "[kernels]") {
  constexpr Index sites = 2048;
  VectorSpace space;
  space.dimension = 12 * sites;
  space.size = detail::spinor_reals * sites;
  const int fast_rows = GENERATE(2, 3);
  const int fixed_rows = GENERATE(0, 2);
  SleepingStencil stencil(sites, fast_rows);
  StencilTuning tuning;
  tuning.link_rows = fixed_rows;
  detail::tune_launch<double>(stencil, space, tuning);
  CHECK(tuning.link_rows == (fixed_rows == 0 ? fast_rows : fixed_rows));
  CHECK(stencil.rows == tuning.link_rows);
}

TEST_CASE("Other numbers of link rows are refused", "[kernels]") {
  WilsonOptions options;
  options.single_tuning.link_rows = GENERATE(-1, 1, 4);
  CHECK(refuses("2 or 3 rows", [&] { WilsonOperator(random_links({{2, 2, 2, 2}}), options); }));
}

}  // namespace minioverlap::test
