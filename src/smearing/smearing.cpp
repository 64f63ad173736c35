#include "minioverlap/smearing/smearing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/target.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "smearing/smearing_pass.hpp"

namespace minioverlap {
namespace detail {

inline std::string name_of(SmearingKind kind) {
  return smearing_names().at(static_cast<std::size_t>(kind));
}

/// HYP and HEX hold their innermost level V for all three pairings, and their middle level W for
/// one at a time.
inline constexpr int inner_level_fields = 4;

/// Takes steps of one smearing. Each level refreshes its halo, corners included, so a halo one
/// site deep serves all three.
class Smearer {
 public:
  Smearer(const GaugeField& field, const Smearing& smearing)
      : geometry_(field.geometry()), kind_(smearing.kind), weights_(smearing.weights_in_use()) {
    const LinkProperties links = inspect_links(field);
    if (links.not_finite > 0) {
      throw InputError(fmt::format("{} links hold NaN or infinity", links.not_finite));
    }
    // Far above what rounding in double precision leaves, and far below what 32 bits do.
    constexpr double only_rounding = 1e-12;
    gives_su3_ = kind_ == SmearingKind::hyp || (links.last_row_deviation < only_rounding &&
                                                links.nonzero_unitarity_deviation < only_rounding);
    if (links.holds_time_sign) {
      negated_slice_ = geometry_.extents()[time_direction] - 1 - geometry_.origin()[time_direction];
    }
    if (kind_ == SmearingKind::stout) return;
    for (int i = 0; i < inner_level_fields; ++i) inner_.emplace_back(geometry_);
  }

  void step(const GaugeField& out, const GaugeField& u) const {
    if (kind_ == SmearingKind::stout) {
      stout_step(out, u);
    } else {
      nested_step(out, u);
    }
  }

 private:
  static Staples staples(const GaugeField& along, const GaugeField& across, int pairing) {
    return {along.view().links.data(), across.view().links.data(), pairing};
  }

  /// A pass that mixes the links of u with `staple_count` staples, which share the weight.
  SmearingPass pass(const GaugeField& u, std::initializer_list<Staples> terms, double weight,
                    int staple_count) const {
    SmearingPass result{u.view()};
    result.local = geometry_.local();
    for (const Staples& term : terms) result.staples[result.staple_terms++] = term;
    result.mixing = kind_ == SmearingKind::hyp ? Mixing::projected : Mixing::exponential;
    result.link_weight = 1 - weight;
    result.staple_weight = weight / staple_count;
    result.negated_slice = negated_slice_;
    return result;
  }

  void stout_step(const GaugeField& out, const GaugeField& u) const {
    SmearingPass all =
        pass(u, {staples(u, u, 1), staples(u, u, 2), staples(u, u, 3)}, weights_[0], 1);
    all.reunitarises = gives_su3_;
    run(out, all);
  }

  /// One step of HYP or HEX. V[mu, nu] is smeared in the mu-nu plane only. W[mu, nu] is smeared,
  /// with the links of V, in the two planes of mu without nu. The result takes its staples from W.
  void nested_step(const GaugeField& out, const GaugeField& u) const {
    // V[mu, mu ^ pairing] is inner_[pairing], and W[mu, mu ^ pairing] is inner_[0] while it is
    // needed.
    const GaugeField& w = inner_[0];
    for (int pairing = 1; pairing < 4; ++pairing) {
      run(inner_[pairing], pass(u, {staples(u, u, pairing)}, weights_[2], 2));
    }
    for (int pairing = 1; pairing < 4; ++pairing) {
      // The two other pairings.
      const int second = pairing % 3 + 1;
      const int third = second ^ pairing;
      const GaugeField& sides = inner_[pairing];
      run(w, pass(u, {staples(inner_[third], sides, second), staples(inner_[second], sides, third)},
                  weights_[1], 4));

      SmearingPass outer = pass(u, {staples(w, w, pairing)}, weights_[0], 6);
      outer.adds_to_stored_sum = pairing > 1;
      if (pairing < 3) outer.mixing = Mixing::postponed;
      outer.reunitarises = gives_su3_;
      run(out, outer);
    }
  }

  /// Launches the pass, and updates the halo of its result. Throws InputError where a link fails.
  void run(const GaugeField& out, SmearingPass kernel) const {
    kernel.out = out.view().links.data();
    Index failed = -1;
    Kokkos::parallel_reduce("minioverlap::lattice::smear", set_up_range(0, kernel.local.volume()),
                            kernel, Kokkos::Max<Index>(failed));
    if (kernel.mixing == Mixing::postponed) return;
    geometry_.comm().share_errors([&] {
      if (failed < 0) return;
      const Coordinates x = geometry_.origin() + kernel.local.site_at(failed / 4);
      throw InputError(fmt::format(
          "{} smearing fails at the link from site {},{},{},{} along {}: {}", name_of(kind_), x[0],
          x[1], x[2], x[3], "xyzt"[failed % 4],
          kind_ == SmearingKind::hyp
              ? "its mix with the staples is singular, and has no projection to SU(3); try other "
                "weights, or hex"
              : "its staples are too large"));
    });
    out.update_halo();
  }

  Geometry geometry_;
  SmearingKind kind_;
  std::vector<double> weights_;
  /// Whether the exact result is in SU(3), so that its rounding errors may be projected away.
  bool gives_su3_ = false;
  int negated_slice_ = -1;
  std::vector<GaugeField> inner_;
};

}  // namespace detail

std::vector<std::string> smearing_names() { return {"none", "stout", "hyp", "hex"}; }

std::vector<double> Smearing::weights_in_use() const {
  if (!weights.empty() || kind == SmearingKind::none) return weights;
  if (kind == SmearingKind::stout) return {0.1};
  if (kind == SmearingKind::hyp) return {0.75, 0.6, 0.3};
  return {0.95, 0.76, 0.38};
}

void Smearing::check() const {
  if (steps < 0) throw InputError(fmt::format("the smearing steps are negative: {}", steps));
  if (kind == SmearingKind::none) return;
  const std::size_t expected = Smearing{kind}.weights_in_use().size();
  if (weights_in_use().size() != expected) {
    throw InputError(fmt::format("{} smearing takes {}, not {}", detail::name_of(kind),
                                 expected == 1 ? "one weight" : "three weights", weights.size()));
  }
  for (const double weight : weights) {
    if (std::abs(weight) < 1e6) continue;
    throw InputError(fmt::format("the modulus of a weight must be below 1e6, not {}", weight));
  }
}

double Smearing::bytes(const Geometry& geometry) const {
  if (!changes_links()) return 0;
  const int inner = kind == SmearingKind::stout ? 0 : detail::inner_level_fields;
  return (inner + std::min(steps, 2)) * GaugeField::bytes(geometry);
}

std::string to_string(const Smearing& smearing) {
  if (!smearing.changes_links()) return "none";
  return fmt::format("{} x {}({})", smearing.steps, detail::name_of(smearing.kind),
                     fmt::join(smearing.weights_in_use(), ", "));
}

GaugeField smear(const GaugeField& field, const Smearing& smearing) {
  const PhaseRegion region(Phase::setup);
  smearing.check();
  if (!smearing.changes_links()) return field;
  const Geometry& geometry = field.geometry();
  require_memory(geometry.comm(), smearing.bytes(geometry),
                 fmt::format("smearing a {} field", to_string(geometry.extents())));
  const detail::Smearer smearer(field, smearing);
  GaugeField result(geometry);
  smearer.step(result, field);
  if (smearing.steps == 1) return result;
  GaugeField previous(geometry);
  for (int step = 1; step < smearing.steps; ++step) {
    std::swap(previous, result);
    smearer.step(result, previous);
  }
  return result;
}

}  // namespace minioverlap
