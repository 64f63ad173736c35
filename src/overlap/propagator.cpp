#include "minioverlap/overlap/propagator.hpp"

namespace minioverlap {

PionCorrelator pion_correlator(OverlapOperator& d, const Coordinates& site,
                               const SolveOptions& options) {
  const WilsonOperator& q = d.wilson();
  const Geometry& geometry = q.geometry();
  const int slices = geometry.extents()[time_direction];
  const int first_slice = geometry.origin()[time_direction] - site[time_direction] + slices;
  const Index per_slice = 12 * geometry.local().with(time_direction, 1).volume();

  PionCorrelator pion{std::vector<double>(slices), {}};
  const Vector x = d.space().zeros();
  SolveOptions each = options;
  for (int source = 0; source < 12; ++source) {
    pion.solves.push_back(solve(d, x, q.point_source(site, source / 3, source % 3), each));
    each.check_zero_modes = false;
    if (!pion.solves.back().certified) break;
    Index i = 0;
    for (const Complex z : q.components(x)) {
      pion.values[(first_slice + i++ / per_slice) % slices] += std::norm(z);
    }
  }
  geometry.comm().sum(pion.values.data(), slices);
  return pion;
}

}  // namespace minioverlap
