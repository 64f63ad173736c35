#include "minioverlap/overlap/propagator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "core/random.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {
namespace {

constexpr int spins_and_colours = 12;

/// Adds this rank's part of |x|^2 on each time slice, counted from `origin`.
void add_slice_norms(std::vector<double>& sums, const WilsonOperator& q, const Vector& x,
                     int origin) {
  const Geometry& geometry = q.geometry();
  const int slices = geometry.extents()[time_direction];
  const int first_slice = geometry.origin()[time_direction] - origin + slices;
  const Index per_slice = spins_and_colours * geometry.local().with(time_direction, 1).volume();
  Index i = 0;
  for (const Complex z : q.components(x)) {
    sums[(first_slice + i / per_slice) % slices] += std::norm(z);
    ++i;
  }
}

bool has_failed(const SolveResult& result) { return !result.certified; }

}  // namespace

Vector PropagatorSource::right_hand_side(const WilsonOperator& q, int number) const {
  if (shape == Shape::point) return q.point_source(site, number / 3, number % 3);
  const Geometry& geometry = q.geometry();
  const int slice = site[time_direction];
  if (slice < 0 || slice >= geometry.extents()[time_direction] || number < 0 ||
      number >= spins_and_colours) {
    throw InputError(fmt::format("the lattice {} has no source {} on time slice {}",
                                 to_string(geometry.extents()), number, slice));
  }
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  std::vector<Complex> values(spins_and_colours * local.volume());
  for (Index i = 0; i < local.volume(); ++i) {
    const Coordinates global = origin + local.site_at(i);
    if (global[time_direction] != slice) continue;
    // The complement of the seed keeps the noise apart from the library's own probes.
    detail::RandomStream random(~seed, geometry.extents().index_of(global),
                                detail::Purpose::vector);
    values[spins_and_colours * i + number] = shape == Shape::z2 && random.uniform() < 0.5 ? -1 : 1;
  }
  return q.from_components(values);
}

bool PionCorrelator::certified() const {
  return solves.size() == spins_and_colours &&
         std::none_of(solves.begin(), solves.end(), has_failed);
}

std::vector<PionCorrelator> pion_correlators(OverlapOperator& d, const std::vector<double>& masses,
                                             const PropagatorSource& source,
                                             const SolveOptions& options,
                                             const SolutionSink& sink) {
  const WilsonOperator& q = d.wilson();
  const int slices = q.geometry().extents()[time_direction];
  std::vector<PionCorrelator> pions(masses.size());
  for (PionCorrelator& pion : pions) {
    pion.values.resize(slices);
    pion.subtracted.resize(slices);
  }
  const auto make_source = [&](int number) { return source.right_hand_side(q, number); };
  const auto contract = [&](int mass, int number, const Vector& x) {
    add_slice_norms(pions[mass].values, q, x, source.site[time_direction]);
    const Vector subtracted = make_source(number);
    axpby(1 / (1 - masses[mass]), x, -1 / (1 - masses[mass]), subtracted);
    add_slice_norms(pions[mass].subtracted, q, subtracted, source.site[time_direction]);
    if (sink) sink(mass, number, x);
  };

  SolveOptions all_or_nothing = options;
  all_or_nothing.stop_at_failure = true;
  const auto results =
      solve_all(d, masses, {spins_and_colours, make_source}, contract, all_or_nothing);
  for (std::size_t mass = 0; mass < masses.size(); ++mass) {
    pions[mass].solves = results[mass];
    q.geometry().comm().sum(pions[mass].values.data(), slices);
    q.geometry().comm().sum(pions[mass].subtracted.data(), slices);
  }
  return pions;
}

PionCorrelator pion_correlator(OverlapOperator& d, const Coordinates& site,
                               const SolveOptions& options) {
  PionCorrelator pion =
      pion_correlators(d, {d.mass()}, {PropagatorSource::Shape::point, site}, options)[0];
  const auto failed = std::find_if(pion.solves.begin(), pion.solves.end(), has_failed);
  if (failed != pion.solves.end()) pion.solves.erase(failed + 1, pion.solves.end());
  return pion;
}

}  // namespace minioverlap
