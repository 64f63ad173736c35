#include "minioverlap/kernels/wilson.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "core/random.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/rounding.hpp"
#include "kernels/stencil.hpp"
#include "kernels/tuned/layout.hpp"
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
namespace detail {

template <class Real>
void queue_on(Stencil<Real>& stencil, const Batch<Real>& batch, bool hermitian) {
  const auto size = static_cast<std::size_t>(stencil.sites().slots * spinor_reals);
  for (const FusedMatvec<Real>& column : batch) {
    bool valid = column.in.size() == size && column.out.size() == size &&
                 column.in.data() != column.out.data();
    for (const Addend<Real>& term : column.terms) {
      valid = valid && (term.coefficient.value == 0 || term.vector.size() == size);
    }
    if (!valid) throw InputError("a product takes two distinct vectors of its operator");
  }
  const int count = static_cast<int>(batch.size());
  for (int first = 0; first < count; first += max_batch) {
    stencil.queue(&batch[first], std::min(max_batch, count - first), hermitian);
  }
}

/// A product at once, and with the squared norm.
template <class Real>
double apply_now(Stencil<Real>& stencil, const Scalars& norm, FusedMatvec<Real> column,
                 bool hermitian) {
  column.norm = norm.address(0);
  queue_on(stencil, {column}, hermitian);
  return std::pow(norm.read()[0], 2);
}

class SingleWilson : public SinglePrecisionOperator {
 public:
  SingleWilson(const Stencil<double>& precise, const Communicator& comm, double rounding_error)
      : stencil(precise.narrowed()),
        precise_(precise.sites()),
        norm_(comm, 1),
        rounding_error_(rounding_error) {
    stencil->prepare(1);
  }

  Index size() const override { return stencil->sites().slots * spinor_reals; }
  double rounding_error() const override { return rounding_error_; }
  double apply(const SingleVector& out, double factor, const SingleVector& in,
               Terms<float> terms) const override {
    return apply_now(*stencil, norm_, {out, factor, in, terms}, true);
  }
  void queue(const Batch<float>& batch) const override { queue_on(*stencil, batch, true); }
  void narrow(const SingleVector& out, const Vector& in) const override {
    convert(out, stencil->sites(), in, precise_, spinor_reals);
  }
  void widen_and_add(const Vector& out, const SingleVector& in) const override {
    convert(out, precise_, in, stencil->sites(), spinor_reals, true);
  }

  std::unique_ptr<Stencil<float>> stencil;

 private:
  SiteMap precise_;
  Scalars norm_;
  double rounding_error_;
};

/// Two rows stand for a link if they give its last row to within a few roundings.
inline bool two_rows_suffice(const LinkSurvey& survey) { return survey.last_row_deviation < 1e-14; }

inline const LinkSurvey& checked(const LinkSurvey& survey, const Geometry& geometry,
                                 const WilsonOptions& options) {
  check_kappa(options.kappa);
  if (!(std::abs(options.csw) < 1e6)) {
    throw InputError(fmt::format("the modulus of csw must be below 1e6, not {}", options.csw));
  }
  if (options.max_lanes < 0) throw InputError("the number of SIMD lanes must not be negative");
  if (options.tuning.slice_kb < 0 || options.tuning.batch < 0 || options.tuning.batch > max_batch) {
    throw InputError(fmt::format(
        "the slice must not be negative, and the batch must be from 0 to {}", max_batch));
  }
  if (options.tuning.block != 0 &&
      std::count(block_sizes.begin(), block_sizes.end(), options.tuning.block) == 0) {
    throw InputError(
        fmt::format("a block must have 64, 128 or 256 threads, not {}", options.tuning.block));
  }
  if (options.self_halo.find_first_not_of("xyzt") != std::string::npos) {
    throw InputError("the directions of a self-halo must be letters of xyzt");
  }
  if (survey.not_finite > 0) {
    throw InputError(fmt::format("{} links hold NaN or infinity", survey.not_finite));
  }
  require_memory(geometry.comm(), WilsonOperator::footprint(geometry, options, 0, false),
                 "the Wilson operator");
  return survey;
}

inline StencilShape shape_of(const Geometry& geometry, const WilsonOptions& options) {
  Coordinates cuts;
  for (int mu = 0; mu < 4; ++mu) {
    cuts[mu] =
        int{geometry.is_distributed(mu) || options.self_halo.find("xyzt"[mu]) != std::string::npos};
  }
  const double boundary = options.time_boundary == TimeBoundary::antiperiodic ? -1 : 1;
  const int time_rank = geometry.position()[time_direction];
  return {geometry,
          cuts,
          options.kappa,
          {time_rank == geometry.grid()[time_direction] - 1 ? boundary : 1,
           time_rank == 0 ? boundary : 1},
          std::min(options.max_lanes > 0 ? options.max_lanes : native_lanes<double>,
                   native_lanes<double>)};
}

}  // namespace detail

void check_kappa(double kappa) {
  if (std::abs(kappa) < 1e6) return;
  throw InputError(fmt::format("the modulus of kappa must be below 1e6, not {}", kappa));
}

struct WilsonOperator::Implementation {
  Implementation(const GaugeField& field, const WilsonOptions& chosen, const LinkSurvey& links,
                 double mean_plaquette)
      : geometry(field.geometry()),
        options(chosen),
        survey(detail::checked(links, geometry, options)),
        plaquette(mean_plaquette),
        norm(geometry.comm(), 1),
        sizes{std::abs(options.kappa), std::sqrt(1 + 3 * survey.nonzero_unitarity_deviation)},
        tuning(options.tuning) {
    const int last_slice =
        geometry.extents()[time_direction] - 1 - geometry.origin()[time_direction];
    detail::StencilFields fields{field, 3, survey.holds_time_sign ? last_slice : -1, {}};
    if (detail::two_rows_suffice(survey)) {
      fields.link_rows = 2;
      sizes.last_row_deviation = survey.last_row_deviation;
    }
    if (options.csw != 0) {
      const detail::CloverTerm term = detail::clover_term(field, options.csw);
      fields.clover = term.blocks;
      sizes.clover = sizes.kappa * term.norm_bound;
    }
    const bool plain = options.stencil == StencilKind::reference;
    stencil = (plain ? detail::make_reference_stencil : detail::make_tuned_stencil)(
        detail::shape_of(geometry, options), fields);
    const detail::SiteMap sites = stencil->sites();
    space = {geometry.comm(), 12 * geometry.extents().volume(), sites.slots * detail::spinor_reals,
             sites.run, plain};
    fields.clover = {};
    if (plain) {
      tuning = {0, std::max(tuning.batch, 1)};
    } else {
      tune([&] { return detail::choose_sweep(*stencil, space, tuning); });
    }
    stencil->prepare(1);
  }

  void tune(const std::function<bool()>& choose) {
    const PhaseRegion region(Phase::setup);
    const double start = wall_seconds();
    if (choose()) tuning_seconds += wall_seconds() - start;
  }

  Geometry geometry;
  WilsonOptions options;
  LinkSurvey survey;
  double plaquette;
  std::unique_ptr<detail::Stencil<double>> stencil;
  VectorSpace space;
  Scalars norm;
  detail::StencilSizes sizes;
  StencilTuning tuning;
  double tuning_seconds = 0;
  std::unique_ptr<detail::SingleWilson> single;  // made on first use
};

WilsonOperator::WilsonOperator(const GaugeField& field, const WilsonOptions& options)
    : WilsonOperator(field, options, survey_links(field), minioverlap::plaquette(field)) {}
WilsonOperator::WilsonOperator(const GaugeField& field, const WilsonOptions& options,
                               const LinkSurvey& survey, double mean_plaquette) {
  const PhaseRegion region(Phase::setup);
  self_ = std::make_unique<Implementation>(field, options, survey, mean_plaquette);
}
WilsonOperator::~WilsonOperator() = default;

const VectorSpace& WilsonOperator::space() const { return self_->space; }
const Geometry& WilsonOperator::geometry() const { return self_->geometry; }
const WilsonOptions& WilsonOperator::options() const { return self_->options; }
double WilsonOperator::plaquette() const { return self_->plaquette; }
int WilsonOperator::lanes() const { return self_->stencil->lanes(); }
bool WilsonOperator::has_halo(int mu) const {
  return detail::shape_of(geometry(), options()).cuts[mu] != 0;
}
bool WilsonOperator::has_two_row_links() const {
  return options().stencil == StencilKind::tuned && detail::two_rows_suffice(self_->survey);
}

double WilsonOperator::bytes(const Geometry& geometry) {
  constexpr double full_links_in_both_precisions = 72 * (8 + 4);
  constexpr double tables_and_halo = 200;
  return (full_links_in_both_precisions + tables_and_halo) *
         static_cast<double>(geometry.local().volume());
}

Footprint WilsonOperator::footprint(const Geometry& geometry, const WilsonOptions& options,
                                    int vectors, bool with_field) {
  const auto sites = static_cast<double>(geometry.local().volume());
  const double vector = 8. * detail::spinor_reals * sites;
  // The clover term is made in natural order, and then kept in both precisions.
  const double clover = options.csw != 0 ? detail::clover_reals * (8 + 8) * sites : 0;
  // The reference stencil has ghost sites in its links and its input, in both precisions.
  const auto padded = static_cast<double>((geometry.local() + Coordinates{{2, 2, 2, 2}}).volume());
  const double ghosts =
      options.stencil == StencilKind::reference ? (72 + 24) * (8 + 4) * padded : 0;
  return {(with_field ? GaugeField::bytes(geometry) : 0) + bytes(geometry) + clover + ghosts +
              vectors * vector,
          vectors > 0 ? 2 * vector : 0};
}

const StencilTuning& WilsonOperator::tuning() const { return self_->tuning; }
double WilsonOperator::tuning_seconds() const { return self_->tuning_seconds; }

int WilsonOperator::best_batch() const {
  int& batch = self_->tuning.batch;
  if (batch == 0)
    self_->tune([&] { return (batch = detail::choose_batch(*self_->stencil, space())) > 0; });
  return batch;
}

double WilsonOperator::norm_bound() const { return self_->sizes.norm_bound(); }
double WilsonOperator::rounding_error() const { return self_->sizes.rounding_error<double>(); }

void WilsonOperator::queue(const Batch<double>& batch) const {
  // So that going over to single precision allocates nothing.
  if (self_->single && !batch.empty()) {
    self_->single->stencil->prepare(std::min(static_cast<int>(batch.size()), max_batch));
  }
  detail::queue_on(*self_->stencil, batch, true);
}

void WilsonOperator::queue_dirac(const Batch<double>& batch) const {
  detail::queue_on(*self_->stencil, batch, false);
}

void WilsonOperator::queue_dirac(const Batch<float>& batch) const {
  single_precision();
  detail::queue_on(*self_->single->stencil, batch, false);
}

double WilsonOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  return detail::apply_now(*self_->stencil, self_->norm, {out, factor, in, terms}, true);
}

double WilsonOperator::apply_dirac(const Vector& out, double factor, const Vector& in,
                                   Terms<double> terms) const {
  return detail::apply_now(*self_->stencil, self_->norm, {out, factor, in, terms}, false);
}

double WilsonOperator::apply_dirac(const SingleVector& out, double factor, const SingleVector& in,
                                   Terms<float> terms) const {
  single_precision();
  return detail::apply_now(*self_->single->stencil, self_->norm, {out, factor, in, terms}, false);
}

void WilsonOperator::exchange_halo(const Vector& in) const { self_->stencil->exchange_halo(in); }

const SinglePrecisionOperator* WilsonOperator::single_precision() const {
  if (!self_->single) {
    self_->single = std::make_unique<detail::SingleWilson>(*self_->stencil, space().comm,
                                                           self_->sizes.rounding_error<float>());
  }
  return self_->single.get();
}

void WilsonOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  const detail::SiteMap map = self_->stencil->sites();
  const Coordinates local = geometry().local();
  const Coordinates origin = geometry().origin();
  const Coordinates extents = geometry().extents();
  Kokkos::parallel_for(
      "minioverlap::wilson::fill_random", detail::Range(0, map.slots), KOKKOS_LAMBDA(Index slot) {
        const Index site = map.site(slot);
        const Index global = site < 0 ? 0 : extents.index_of(origin + local.site_at(site));
        detail::RandomStream random(seed, global, detail::Purpose::vector);
        const Index first = detail::offset_of(slot, detail::spinor_reals, map.run);
        for (Index c = 0; c < detail::spinor_reals; ++c) {
          x(first + c * map.run) = site < 0 ? 0 : random.gaussian();
        }
      });
}

Vector WilsonOperator::from_components(const std::vector<Complex>& components) const {
  const Index sites = geometry().local().volume();
  if (static_cast<Index>(components.size()) != 12 * sites) {
    throw InputError(fmt::format("expected {} components, not {}", 12 * sites, components.size()));
  }
  const Vector natural = detail::allocate<double>("minioverlap::wilson::natural", 24 * sites);
  const auto* reals = reinterpret_cast<const double*>(components.data());
  Kokkos::deep_copy(natural, detail::HostSpan<const double>(reals, natural.size()));
  Vector x = space().zeros();
  detail::convert(x, self_->stencil->sites(), natural, detail::SiteMap(sites),
                  detail::spinor_reals);
  return x;
}

std::vector<Complex> WilsonOperator::components(const Vector& x) const {
  const Index sites = geometry().local().volume();
  const Vector natural = detail::allocate<double>("minioverlap::wilson::natural", 24 * sites);
  detail::convert(natural, detail::SiteMap(sites), x, self_->stencil->sites(),
                  detail::spinor_reals);
  return HermitianOperator::components(natural);
}

void WilsonOperator::apply_gamma5(const Vector& out, double a, const Vector& in, double b) const {
  // A work item takes one real on a device, where neighbours should read neighbours, and all
  // upper spins of a run of sites on the host, where that loop vectorises.
  const Index half = Index{detail::half_spinor_reals} * space().inner_length;
  const Index length = detail::on_device ? 1 : half;
  Kokkos::parallel_for(
      "minioverlap::wilson::gamma5", detail::Range(0, space().size / (2 * length)),
      KOKKOS_LAMBDA(Index item) {
        const Index first = 2 * item * length - item * length % half;
        for (Index i = first; i < first + length; ++i) {
          const double upper = a * in(i + half) + (b == 0 ? 0 : b * out(i));
          const double lower = a * in(i) + (b == 0 ? 0 : b * out(i + half));
          out(i) = upper;
          out(i + half) = lower;
        }
      });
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
