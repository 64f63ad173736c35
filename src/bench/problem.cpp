#include "bench/problem.hpp"

#include "bench/faults.hpp"
#include "bench/quenched.hpp"
#include "bench/settings.hpp"
#include "bench/tile.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::bench {

Problem::Problem(const Geometry& geometry, const Settings& settings)
    : geometry_(geometry), settings_(settings) {
  if (settings.problem != ProblemKind::tiled) return;
  const PhaseRegion region(Phase::setup);
  tile_.emplace(settings.wilson, settings.smear);
}

GaugeField Problem::make_field() const {
  GaugeField field = make_unsmeared_field();
  if (settings_.smear) field = settings_.smear(field);
  return field;
}

GaugeField Problem::make_unsmeared_field() const {
  if (!tile_) return settings_.generate(geometry_, quenched_heatbath());
  const PhaseRegion region(Phase::setup);
  return tile_->repeated_field(geometry_, settings_.fault);
}

Vector Problem::make_source(const HermitianOperator& q, int number) const {
  if (!tile_) return quenched_source(q, geometry_, number);
  return repeated_vector(tile_->source(tile_source_with_fault(number, settings_.fault)), q,
                         geometry_);
}

}  // namespace minioverlap::bench
