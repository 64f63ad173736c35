#include "overlap/certificate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "overlap/overlap_form.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {
namespace {

/// Each certified sign takes this share of what is left of the tolerance.
constexpr double certified_sign_share = 0.39;
/// With less than this share of the tolerance left, the residual is computed afresh.
constexpr double least_share_left = 0.01;
/// A sign that rounding refuses is tried with this share, and then ever looser to find its limit.
constexpr double greatest_sign_share = 0.85;
constexpr double loosening = 3;
constexpr int most_loosenings = 14;
/// A tolerance that is advised leaves this margin, for other sources and a longer x.
constexpr double advice_margin = 2;
/// A solve that is stuck needs its residual only to this part of it.
constexpr double rough_residual = 0.01;
/// The length of x counts as known once it can change only by this share. It can change by residual
/// / mass, where a mass below the least effective one gives way to the gap of D(0).
constexpr double uncertain_length = 0.25;
constexpr double least_effective_mass = 1e-6;

/// Whether the residual must be computed from all of x.
bool starts_afresh(const System& system) {
  return !(system.residual_error <= (1 - least_share_left) * system.options.tolerance);
}

bool refused_by_rounding(const SignResult& sign) {
  return sign.failure == SignFailure::tolerance_too_small || sign.failure == SignFailure::singular;
}

/// The tolerance of the sign with which D, on a vector of this length, has this error.
double sign_tolerance_for(const System& system, double error, double length) {
  return std::clamp(error / ((1 - system.mass) / 2 * length), std::numeric_limits<double>::min(),
                    loosest_sign);
}

/// The next number up that has a single digit.
double rounded_up(double value) {
  const double unit = std::pow(10., std::floor(std::log10(value)));
  return std::stod(fmt::format("{:.0e}", std::ceil(value / unit) * unit));
}

/// Repeats a matvec that rounding has refused, ever less accurately, until it succeeds.
SignResult loosen(OverlapMatvec& matvec, SignResult sign) {
  const HermitianOperator& q = matvec.system->d.wilson();
  const double least_possible = q.rounding_error() / q.norm_bound();
  double factor = greatest_sign_share / certified_sign_share;
  for (int i = 0; i < most_loosenings && refused_by_rounding(sign); ++i) {
    if (matvec.sign_tolerance >= loosest_sign) break;
    matvec.sign_tolerance =
        std::clamp(factor * matvec.sign_tolerance, least_possible, loosest_sign);
    sign = apply_to_batch({matvec})[0];
    factor = loosening;
  }
  return sign;
}

/// Fails, and advises a tolerance that can be met if this is the least error of D x.
void fail_by_rounding(System& system, double least_error) {
  const double advice = from_rank_zero(system.space.comm, [&] {
    return rounded_up(advice_margin * least_error / greatest_sign_share);
  });
  system.result.attainable_tolerance = advice;
  system.fail(fmt::format(
      "at mass {}, rounding rules out the tolerance {:g}; a tolerance of {:.0e} can be met",
      system.mass, system.options.tolerance, advice));
}

/// Subtracts the matvec, whose operand has the norm `length`, from the residual, and updates the
/// bound. Returns false if the residual must be computed again from all of x: rounding has left too
/// little of the tolerance for this correction, but might leave enough for that.
bool update_residual_bound(OverlapMatvec matvec, SignResult sign, double length) {
  System& system = *matvec.system;
  const VectorSpace& space = system.space;
  const double left = tolerance_left(system);
  const bool refused = refused_by_rounding(sign);
  if (refused) sign = loosen(matvec, sign);
  if (!sign.certified()) {
    system.fail(sign_failure(sign, matvec.sign_tolerance));
    return true;
  }

  constexpr double u = unit_roundoff<double>;
  axpby(-1, matvec.out, 1, system.residual);
  const double norm = space.norm(system.residual);
  const double size = space.norm(system.x);
  const double error = overlap_error(system.mass, space.comm.max(*sign.error_bound())) * length;
  // The sums that made x and the residual were rounded once each, and D has a norm of at most 1.
  system.residual_error += error + u * (size + norm);
  // The source was scaled to norm 1, and x will be scaled back.
  const double scaling = 4 * u * (1 + size);
  system.result.residual_bound =
      (norm + system.residual_error + scaling) * (1 + 4 * space.norm_error());
  system.result.certified = *system.result.residual_bound <= system.options.tolerance;

  const bool too_rough = refused && error + scaling > greatest_sign_share * left;
  if (!too_rough || system.result.certified) return true;
  // Only a sign of all of x, at about its final length, can show that the tolerance is out of
  // reach.
  system.residual_error = INFINITY;
  if (norm > residual_that_fixes_length(system)) return true;
  if (matvec.in.data() != system.x.data()) return false;
  fail_by_rounding(system, overlap_error(system.mass, matvec.sign_tolerance) * length + scaling);
  return true;
}

}  // namespace

double tolerance_left(const System& system) {
  return system.options.tolerance - (starts_afresh(system) ? 0 : system.residual_error);
}

double residual_that_fixes_length(const System& system) {
  return uncertain_length * std::max(system.mass, least_effective_mass) *
         system.space.norm(system.x);
}

void certify(const Systems& systems) {
  std::vector<OverlapMatvec> matvecs;
  std::vector<double> lengths;
  for (System* system : systems) {
    axpby(1, system->correction, 1, system->x);
    const bool afresh = starts_afresh(*system);
    if (afresh) {
      Kokkos::deep_copy(ExecutionSpace(), system->residual, system->b);
      system->residual_error = 0;
    }
    const Vector in = afresh ? system->x : system->correction;
    double error = certified_sign_share * tolerance_left(*system);
    if (system->stagnates() || system->at_limit()) {
      error = std::max(error, rough_residual * system->best_residual());
    }
    lengths.push_back(system->space.norm(in));
    matvecs.push_back({system, system->r, in, sign_tolerance_for(*system, error, lengths.back())});
  }
  const std::vector<SignResult> signs = apply_to_batch(matvecs);
  Systems to_recompute;
  for (std::size_t i = 0; i < matvecs.size(); ++i) {
    if (!update_residual_bound(matvecs[i], signs[i], lengths[i])) {
      to_recompute.push_back(systems[i]);
    }
    Kokkos::deep_copy(ExecutionSpace(), systems[i]->correction, 0.);
  }
  if (!to_recompute.empty()) certify(to_recompute);
}

}  // namespace minioverlap::detail
