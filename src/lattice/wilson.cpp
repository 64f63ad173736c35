#include "minioverlap/lattice/wilson.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/random.hpp"
#include "kernels/conversions.hpp"
#include "kernels/rounding.hpp"
#include "kernels/tuning.hpp"
#include "lattice/clover.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"

namespace minioverlap {
namespace detail {

/// A product as the released interface has it: at once, and with the squared norm.
template <class Real>
double apply_now(Stencil<Real>& stencil, const Scalars& norm, Column<Real> column, bool hermitian) {
  column.norm = norm.address(0);
  stencil.queue({column}, hermitian);
  return std::pow(norm.read()[0], 2);
}

class SingleWilson : public SinglePrecisionOperator {
 public:
  SingleWilson(const WilsonOperator& q, const Stencil<double>& precise, int max_lanes,
               double rounding_error)
      : stencil(q.geometry(), q.options(), max_lanes, precise.link_reals()),
        precise_(precise.layout()),
        norm_(q.space().comm, 1),
        rounding_error_(rounding_error) {
    convert(stencil.links(), stencil.layout(), precise.links(), precise_, 4 * precise.link_reals());
    if (precise.clover().size() > 0) {
      convert(stencil.clover(), stencil.layout(), precise.clover(), precise_, clover_reals);
    }
    stencil.set_slice(q.tuning().slice_kb);
    stencil.prepare(1);
  }

  Index size() const override { return stencil.size(); }
  double rounding_error() const override { return rounding_error_; }
  double apply(const SingleVector& out, double factor, const SingleVector& in,
               Terms<float> terms) const override {
    return apply_now(stencil, norm_, {out, factor, in, terms}, true);
  }
  void queue(const Batch<float>& batch) const override { stencil.queue(batch, true); }
  void narrow(const SingleVector& out, const Vector& in) const override {
    convert(out, stencil.layout(), in, precise_, spinor_reals);
  }
  void widen_and_add(const Vector& out, const SingleVector& in) const override {
    convert(out, precise_, in, stencil.layout(), spinor_reals, true);
  }

  mutable Stencil<float> stencil;  // its halo buffers change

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
  if (survey.not_finite > 0) {
    throw InputError(fmt::format("{} links hold NaN or infinity", survey.not_finite));
  }
  require_memory(geometry.comm(), WilsonOperator::footprint(geometry, options, 0, false),
                 "the Wilson operator");
  return survey;
}

template <class Real>
int lane_limit(const WilsonOptions& options) {
  if (options.max_lanes == 0) return native_lanes<Real>;
  const int per_double = options.max_lanes > 1 && std::is_same_v<Real, float> ? 2 : 1;
  return std::min(native_lanes<Real>, std::min(options.max_lanes, 64) * per_double);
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
        stencil(geometry, options, detail::lane_limit<double>(options),
                detail::two_rows_suffice(survey) ? 12 : 18),
        space{geometry.comm(), 12 * geometry.extents().volume(), stencil.size(),
              stencil.layout().run()},
        norm(geometry.comm(), 1),
        tuning(options.tuning) {
    const int last_slice =
        geometry.extents()[time_direction] - 1 - geometry.origin()[time_direction];
    detail::pack_links(stencil.links(), stencil.layout(), field, stencil.link_reals(),
                       survey.holds_time_sign ? last_slice : -1);
    sizes = {std::abs(options.kappa), std::sqrt(1 + 3 * survey.nonzero_unitarity_deviation)};
    if (detail::two_rows_suffice(survey)) sizes.last_row_deviation = survey.last_row_deviation;
    if (options.csw != 0) {
      // The stencil multiplies by -kappa, takes half of each block, and doubles the sum.
      const detail::CloverTerm term = detail::clover_term(field, options.csw);
      detail::convert(stencil.clover(), stencil.layout(), term.blocks,
                      detail::SiteMap(geometry.local().volume()), detail::clover_reals, false,
                      -0.25);
      sizes.clover = sizes.kappa * term.norm_bound;
    }
    stencil.set_slice(tuning.slice_kb);
    if (tuning.slice_kb == 0) tune(tuning.slice_kb, detail::choose_slice);
    stencil.prepare(1);
  }

  void tune(int& setting, int (*choose)(detail::Stencil<double>&, const VectorSpace&)) {
    const PhaseRegion region(Phase::setup);
    const double start = wall_seconds();
    setting = choose(stencil, space);
    tuning_seconds += wall_seconds() - start;
  }

  Geometry geometry;
  WilsonOptions options;
  LinkSurvey survey;
  double plaquette;
  detail::Stencil<double> stencil;
  VectorSpace space;
  Scalars norm;
  detail::StencilSizes sizes{};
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
int WilsonOperator::lanes() const { return self_->stencil.layout().lanes; }
bool WilsonOperator::has_two_row_links() const { return detail::two_rows_suffice(self_->survey); }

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
  return {
      (with_field ? GaugeField::bytes(geometry) : 0) + bytes(geometry) + clover + vectors * vector,
      vectors > 0 ? 2 * vector : 0};
}

const StencilTuning& WilsonOperator::tuning() const { return self_->tuning; }
double WilsonOperator::tuning_seconds() const { return self_->tuning_seconds; }

int WilsonOperator::best_batch() const {
  if (self_->tuning.batch == 0) self_->tune(self_->tuning.batch, detail::choose_batch);
  return self_->tuning.batch;
}

double WilsonOperator::norm_bound() const { return self_->sizes.norm_bound(); }
double WilsonOperator::rounding_error() const { return self_->sizes.rounding_error<double>(); }

void WilsonOperator::queue(const Batch<double>& batch) const {
  // So that going over to single precision allocates nothing.
  if (self_->single) {
    self_->single->stencil.prepare(std::min(static_cast<int>(batch.size()), max_batch));
  }
  self_->stencil.queue(batch, true);
}

void WilsonOperator::queue_dirac(const Batch<double>& batch) const {
  self_->stencil.queue(batch, false);
}

void WilsonOperator::queue_dirac(const Batch<float>& batch) const {
  single_precision();
  self_->single->stencil.queue(batch, false);
}

double WilsonOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  return detail::apply_now(self_->stencil, self_->norm, {out, factor, in, terms}, true);
}

double WilsonOperator::apply_dirac(const Vector& out, double factor, const Vector& in,
                                   Terms<double> terms) const {
  return detail::apply_now(self_->stencil, self_->norm, {out, factor, in, terms}, false);
}

double WilsonOperator::apply_dirac(const SingleVector& out, double factor, const SingleVector& in,
                                   Terms<float> terms) const {
  single_precision();
  return detail::apply_now(self_->single->stencil, self_->norm, {out, factor, in, terms}, false);
}

void WilsonOperator::exchange_halo(const Vector& in) const { self_->stencil.exchange_halo(in); }

const SinglePrecisionOperator* WilsonOperator::single_precision() const {
  if (!self_->single) {
    self_->single = std::make_unique<detail::SingleWilson>(*this, self_->stencil,
                                                           detail::lane_limit<float>(options()),
                                                           self_->sizes.rounding_error<float>());
  }
  return self_->single.get();
}

void WilsonOperator::apply_gamma5(const Vector& out, double a, const Vector& in, double b) const {
  // A work item takes one real on a device, where neighbours should read neighbours, and all
  // upper spins of a run of sites on the host, where that loop vectorises.
  const Index half = Index{detail::half_spinor_reals} * space().run;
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

void WilsonOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  const detail::SiteMap map = self_->stencil.layout();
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
  detail::convert(x, self_->stencil.layout(), natural, detail::SiteMap(sites),
                  detail::spinor_reals);
  return x;
}

std::vector<Complex> WilsonOperator::components(const Vector& x) const {
  const Index sites = geometry().local().volume();
  const Vector natural = detail::allocate<double>("minioverlap::wilson::natural", 24 * sites);
  detail::convert(natural, detail::SiteMap(sites), x, self_->stencil.layout(),
                  detail::spinor_reals);
  return HermitianOperator::components(natural);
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
