#include "minioverlap/kernels/wilson.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/convert_field.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/link_storage.hpp"
#include "kernels/rounding.hpp"
#include "kernels/single_wilson.hpp"
#include "kernels/spinor_fields.hpp"
#include "kernels/stencil.hpp"
#include "kernels/tuning.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

void check_tuning(const StencilTuning& tuning) {
  if (tuning.slice_kb < 0 || tuning.batch < 0 || tuning.batch > max_batch) {
    throw InputError(fmt::format(
        "the slice must not be negative, and the batch must be from 0 to {}", max_batch));
  }
  const auto& blocks = detail::block_sizes;
  if (tuning.block != 0 && std::count(blocks.begin(), blocks.end(), tuning.block) == 0) {
    throw InputError(fmt::format("a block must have 64, 128 or 256 threads, not {}", tuning.block));
  }
  if (tuning.link_rows != 0 && tuning.link_rows != 2 && tuning.link_rows != 3) {
    throw InputError(fmt::format("a link is stored as 2 or 3 rows, not {}", tuning.link_rows));
  }
}

/// The settings that the user has fixed, and the rows if the links leave no choice.
StencilTuning restricted_to_links(StencilTuning given, const detail::LinkStorage& links) {
  if (links.rebuilds_last_row) return given;
  if (given.link_rows == 2) {
    throw InputError(
        "these links are not in SU(3) to double precision, so two rows do not give the third; "
        "store 3 link rows, or leave the choice open");
  }
  given.link_rows = detail::all_link_rows;
  return given;
}

void check_wilson_options(const WilsonOptions& options) {
  check_kappa(options.kappa);
  if (!(std::abs(options.csw) < 1e6)) {
    throw InputError(fmt::format("the modulus of csw must be below 1e6, not {}", options.csw));
  }
  if (options.max_lanes < 0) throw InputError("the number of SIMD lanes must not be negative");
  check_tuning(options.tuning);
  check_tuning(options.single_tuning);
  if (options.self_halo.find_first_not_of("xyzt") != std::string::npos) {
    throw InputError("the directions of a self-halo must be letters of xyzt");
  }
}

detail::StencilParameters stencil_parameters(const Geometry& geometry,
                                             const WilsonOptions& options) {
  detail::StencilParameters parameters(geometry);
  parameters.kappa = options.kappa;
  for (int mu = 0; mu < 4; ++mu) {
    const bool has_self_halo = options.self_halo.find("xyzt"[mu]) != std::string::npos;
    parameters.partitioned[mu] = geometry.is_distributed(mu) || has_self_halo ? 1 : 0;
  }
  if (options.time_boundary == TimeBoundary::antiperiodic) {
    const int time_rank = geometry.position()[time_direction];
    if (time_rank == geometry.grid()[time_direction] - 1) parameters.time_boundary_signs[0] = -1;
    if (time_rank == 0) parameters.time_boundary_signs[1] = -1;
  }
  parameters.max_lanes = detail::native_lanes<double>;
  if (options.max_lanes > 0) {
    parameters.max_lanes = std::min(options.max_lanes, parameters.max_lanes);
  }
  return parameters;
}

}  // namespace

void check_kappa(double kappa) {
  if (std::abs(kappa) < 1e6) return;
  throw InputError(fmt::format("the modulus of kappa must be below 1e6, not {}", kappa));
}

struct WilsonOperator::Implementation {
  Implementation(const GaugeField& field, const WilsonOptions& chosen,
                 const LinkProperties& measured_links, double mean_plaquette)
      : geometry(field.geometry()),
        options(chosen),
        plaquette(mean_plaquette),
        link_storage(detail::choose_link_storage(measured_links)),
        norm(geometry.comm(), 1),
        tuning(restricted_to_links(options.tuning, link_storage)),
        given_in_single(
            detail::filled_in(restricted_to_links(options.single_tuning, link_storage), tuning)) {
    bounds.abs_kappa = std::abs(options.kappa);
    bounds.link_norm = std::sqrt(1 + 3 * measured_links.nonzero_unitarity_deviation);
    make_stencil(field, measured_links);
    describe_space();
    choose_tuning();
    stencil->prepare(1);
  }

  /// This also finds the norm of the clover term.
  void make_stencil(const GaugeField& field, const LinkProperties& measured_links) {
    detail::StencilFields fields;
    fields.gauge = &field;
    fields.link_storage = link_storage;
    if (measured_links.holds_time_sign) {
      const int last_global_slice = geometry.extents()[time_direction] - 1;
      fields.signed_time_slice = last_global_slice - geometry.origin()[time_direction];
    }
    if (options.csw != 0) {
      const detail::CloverTerm term = detail::clover_term(field, options.csw);
      fields.clover = term.blocks;
      bounds.clover_norm = bounds.abs_kappa * term.norm_bound;
    }
    const detail::StencilParameters parameters = stencil_parameters(geometry, options);
    if (options.stencil == StencilKind::reference) {
      stencil = detail::make_reference_stencil(parameters, fields);
    } else {
      stencil = detail::make_tuned_stencil(parameters, fields);
    }
  }

  void describe_space() {
    const detail::SiteMap sites = stencil->sites();
    space.comm = geometry.comm();
    space.dimension = 12 * geometry.extents().volume();
    space.size = sites.slots * detail::spinor_reals;
    space.inner_length = sites.to_imaginary_part();
    space.plain_kernels = options.stencil == StencilKind::reference;
  }

  void choose_tuning() {
    if (options.stencil == StencilKind::reference) {
      // It has no settings, and takes one right-hand side at a time whatever the batch is.
      tuning = StencilTuning{};
      tuning.batch = std::max(options.tuning.batch, 1);
      tuning.link_rows = detail::all_link_rows;
      return;
    }
    tune(*stencil, tuning, StencilTuning{});
  }

  template <class Real>
  void tune(detail::Stencil<Real>& tuned, StencilTuning& settings,
            const StencilTuning& first_guess) {
    const PhaseRegion region(Phase::setup);
    const double start = wall_seconds();
    const bool has_measured = detail::tune_launch(tuned, space, settings, first_guess);
    if (has_measured) tuning_seconds += wall_seconds() - start;
  }

  /// It is made on first use.
  detail::SingleWilson& in_single_precision() {
    if (single) return *single;
    single = std::make_unique<detail::SingleWilson>(*stencil, space.comm,
                                                    bounds.rounding_error<float>(link_storage));
    if (options.stencil == StencilKind::reference) {
      single_tuning.link_rows = detail::all_link_rows;
    } else {
      single_tuning = given_in_single;
      tune(single->stencil(), single_tuning, tuning);
    }
    single->stencil().prepare(1);
    return *single;
  }

  Geometry geometry;
  WilsonOptions options;
  double plaquette;
  detail::LinkStorage link_storage;
  detail::NormBounds bounds;
  std::unique_ptr<detail::Stencil<double>> stencil;
  VectorSpace space;
  /// Where apply() has the stencil leave |out|.
  Scalars norm;
  StencilTuning tuning;
  /// What is fixed for single precision, and what it uses once it is there.
  StencilTuning given_in_single, single_tuning;
  double tuning_seconds = 0;
  std::unique_ptr<detail::SingleWilson> single;
};

WilsonOperator::WilsonOperator(const GaugeField& field, const WilsonOptions& options)
    : WilsonOperator(field, options, inspect_links(field), minioverlap::plaquette(field)) {}

WilsonOperator::WilsonOperator(const GaugeField& field, const WilsonOptions& options,
                               const LinkProperties& properties, double mean_plaquette) {
  const PhaseRegion region(Phase::setup);
  check_wilson_options(options);
  if (properties.not_finite > 0) {
    throw InputError(fmt::format("{} links hold NaN or infinity", properties.not_finite));
  }
  const Footprint needed =
      footprint(field.geometry(), options, /*vectors=*/0, /*with_field=*/false);
  require_memory(field.geometry().comm(), needed, "the Wilson operator");
  self_ = std::make_unique<Implementation>(field, options, properties, mean_plaquette);
}

WilsonOperator::~WilsonOperator() = default;

const VectorSpace& WilsonOperator::space() const { return self_->space; }
const Geometry& WilsonOperator::geometry() const { return self_->geometry; }
const WilsonOptions& WilsonOperator::options() const { return self_->options; }
double WilsonOperator::plaquette() const { return self_->plaquette; }
int WilsonOperator::lanes() const { return self_->stencil->lanes(); }
bool WilsonOperator::has_halo(int mu) const {
  return stencil_parameters(geometry(), options()).partitioned[mu] != 0;
}
bool WilsonOperator::has_two_row_links() const { return tuning().link_rows == 2; }

double WilsonOperator::bytes(const Geometry& geometry) {
  constexpr double table_and_halo_bytes_per_site = 200;
  return (detail::most_link_bytes_per_site + table_and_halo_bytes_per_site) *
         static_cast<double>(geometry.local().volume());
}

Footprint WilsonOperator::footprint(const Geometry& geometry, const WilsonOptions& options,
                                    int vectors, bool with_field) {
  const auto sites = static_cast<double>(geometry.local().volume());
  const double vector_bytes = sizeof(double) * detail::spinor_reals * sites;

  double total = bytes(geometry) + vectors * vector_bytes;
  if (with_field) total += GaugeField::bytes(geometry);
  if (options.csw != 0) {
    // The peak is in the set-up, when the term is there both in natural order and in the stencil's.
    total += 2 * sizeof(double) * detail::clover_reals * sites;
  }
  if (options.stencil == StencilKind::reference) {
    // This stencil keeps its links and its input with a halo all round, in both precisions.
    const Coordinates with_halo = geometry.local() + Coordinates{{2, 2, 2, 2}};
    constexpr double input_bytes_per_site = detail::spinor_reals * (sizeof(double) + sizeof(float));
    total += (detail::most_link_bytes_per_site + input_bytes_per_site) *
             static_cast<double>(with_halo.volume());
  }
  const double file_buffer_bytes = vectors > 0 ? 2 * vector_bytes : 0;
  return {total, file_buffer_bytes};
}

const StencilTuning& WilsonOperator::tuning() const { return self_->tuning; }
const StencilTuning& WilsonOperator::single_tuning() const { return self_->single_tuning; }
double WilsonOperator::tuning_seconds() const { return self_->tuning_seconds; }

int WilsonOperator::best_batch() const {
  if (self_->tuning.batch == 0) {
    const PhaseRegion region(Phase::setup);
    const double start = wall_seconds();
    self_->tuning.batch = detail::choose_batch(*self_->stencil, space());
    self_->tuning_seconds += wall_seconds() - start;
  }
  return self_->tuning.batch;
}

double WilsonOperator::norm_bound() const { return self_->bounds.norm_bound(); }
double WilsonOperator::rounding_error() const {
  return self_->bounds.rounding_error<double>(self_->link_storage);
}

void WilsonOperator::queue(const Batch<double>& batch) const {
  // A solver that later goes over to single precision then allocates nothing in mid-iteration.
  if (self_->single && !batch.empty()) {
    self_->single->stencil().prepare(std::min(static_cast<int>(batch.size()), max_batch));
  }
  self_->stencil->queue(batch, detail::WilsonMatrix::q);
}

void WilsonOperator::queue_dirac(const Batch<double>& batch) const {
  self_->stencil->queue(batch, detail::WilsonMatrix::m);
}

void WilsonOperator::queue_dirac(const Batch<float>& batch) const {
  self_->in_single_precision().stencil().queue(batch, detail::WilsonMatrix::m);
}

double WilsonOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  return self_->stencil->apply({out, factor, in, terms}, detail::WilsonMatrix::q, self_->norm);
}

double WilsonOperator::apply_dirac(const Vector& out, double factor, const Vector& in,
                                   Terms<double> terms) const {
  return self_->stencil->apply({out, factor, in, terms}, detail::WilsonMatrix::m, self_->norm);
}

double WilsonOperator::apply_dirac(const SingleVector& out, double factor, const SingleVector& in,
                                   Terms<float> terms) const {
  detail::Stencil<float>& stencil = self_->in_single_precision().stencil();
  return stencil.apply({out, factor, in, terms}, detail::WilsonMatrix::m, self_->norm);
}

void WilsonOperator::exchange_halo(const Vector& in) const { self_->stencil->exchange_halo(in); }

const SinglePrecisionOperator* WilsonOperator::single_precision() const {
  return &self_->in_single_precision();
}

void WilsonOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  detail::fill_gaussian_spinors(x, self_->stencil->sites(), geometry(), seed);
}

Vector WilsonOperator::from_components(const std::vector<Complex>& components) const {
  const Index sites = geometry().local().volume();
  if (static_cast<Index>(components.size()) != 12 * sites) {
    throw InputError(fmt::format("expected {} components, not {}", 12 * sites, components.size()));
  }
  const Vector natural =
      detail::allocate<double>("minioverlap::wilson::natural", detail::spinor_reals * sites);
  const auto* reals = reinterpret_cast<const double*>(components.data());
  Kokkos::deep_copy(natural, detail::HostSpan<const double>(reals, natural.size()));
  Vector x = space().zeros();
  detail::convert_field(x, self_->stencil->sites(), natural, detail::SiteMap::natural_order(sites),
                        detail::spinor_reals);
  return x;
}

std::vector<Complex> WilsonOperator::components(const Vector& x) const {
  const Index sites = geometry().local().volume();
  const Vector natural =
      detail::allocate<double>("minioverlap::wilson::natural", detail::spinor_reals * sites);
  detail::convert_field(natural, detail::SiteMap::natural_order(sites), x, self_->stencil->sites(),
                        detail::spinor_reals);
  return HermitianOperator::components(natural);
}

void WilsonOperator::apply_gamma5(const Vector& out, double a, const Vector& in, double b) const {
  detail::gamma5_axpby(out, a, in, b, self_->stencil->sites());
}

Vector WilsonOperator::point_source(const Coordinates& site, int spin, int colour) const {
  const bool on_lattice = space().comm.any(geometry().local_index(site).has_value());
  if (!on_lattice || spin < 0 || spin > 3 || colour < 0 || colour > 2) {
    throw InputError(fmt::format(
        "the point {},{},{},{},{},{} is outside the lattice {} with its 4 spins and 3 colours",
        site[0], site[1], site[2], site[3], spin, colour, to_string(geometry().extents())));
  }
  std::vector<Complex> values(12 * geometry().local().volume());
  if (const auto index = geometry().local_index(site)) values[(4 * *index + spin) * 3 + colour] = 1;
  return from_components(values);
}

}  // namespace minioverlap
