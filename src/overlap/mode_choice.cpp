// A model of the time for modes and solves together, in matvecs with Q. With N modes deflated, and
// the moduli of the other eigenvalues in [a, b], d digits of solves take
//
//   b/a (work_per_digit d + eigensolver_start + eigensolver_per_mode N)
//     + cost_of_mode_pair N^2 + cost_of_projection signs_per_digit d N.
//
// The figures were fitted to runs on quenched fields, and affect only the time. To fit them again,
// vary N in `spectrum --modes N` and `solve --deflate N`. On the 16^4 reference field at beta 6.0,
// b/a is 25 beyond 20 modes, for which the model gives 11750 matvecs; they take 10770.

#include "minioverlap/overlap/mode_choice.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/quadrature.hpp"
#include "krylov/random_lanczos.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {
namespace {

/// The eigensolver's `matvecs` over b/a, as a straight line in N.
constexpr double eigensolver_start = 130;
constexpr double eigensolver_per_mode = 17;
/// Its orthogonalisation, for each pair of modes.
constexpr double cost_of_mode_pair = 2;
/// A solve's `signs`, and its `matvecs` over b/a, for each digit at a light mass.
constexpr double signs_per_digit = 4.5;
constexpr double work_per_digit = 17;
/// The work falls as 1 / (1 + mass / mass_of_half_work). Other masses' solutions save a fifth.
constexpr double mass_of_half_work = 0.3;
constexpr double share_with_initial_guess = 0.8;
/// The solvers without a preconditioner take about so many times more.
constexpr double unpreconditioned_work = 8;
/// Projecting one mode out for one sign.
constexpr double cost_of_projection = 0.4;
/// Lanczos loses little time over so many isolated eigenvalues.
constexpr double harmless_modes = 1.5;
/// Modes are considered only if the solves cost this many times the eigensolver's start, and used
/// only if they leave at most this share of the time.
constexpr double least_work_for_modes = 3;
constexpr double most_share_of_time = 0.95;

constexpr std::array candidate_counts{4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256};
/// The modes may span only a small part of the space.
constexpr Index least_dimension_per_mode = 64;
/// The residuals of the modes over the tolerance of the solves, and their limits. They are less in
/// proportion below this mass, since x is then longer.
constexpr double mode_tolerance_share = 1e-3;
constexpr double light_mass = 0.03;
constexpr double loosest_mode_tolerance = 1e-7;
constexpr double strictest_mode_tolerance = 1e-14;

/// The Lanczos run that estimates the density of eigenvalues. Its lowest nodes resolve moduli to
/// about a hundredth of the norm.
constexpr int density_steps = 120;
constexpr int density_nodes = 24;
constexpr std::uint64_t density_seed = 9000;

/// About so many eigenvalues lie below this modulus.
struct CountBelow {
  double count, modulus;
};

/// Chance may make a node's count tiny, but by interlacing each stands for at least one eigenvalue.
std::vector<CountBelow> count_eigenvalues(const Bidiagonal& scalars, Index dimension) {
  std::vector<CountBelow> counts;
  double below = 0;
  for (const auto& node : detail::quadrature_nodes(scalars, dimension, density_nodes)) {
    counts.push_back({below + std::max(node.count / 2, 1.), std::sqrt(node.square)});
    below += std::max(node.count, 1.);
  }
  return counts;
}

/// The modulus of the eigenvalue with this number, interpolated in the logarithm of the count.
double modulus_of_mode(const std::vector<CountBelow>& counts, double number) {
  const auto above = std::find_if(counts.begin(), counts.end(),
                                  [&](const CountBelow& c) { return c.count > number; });
  if (above == counts.begin()) return above->modulus;
  const CountBelow& below = *(above - 1);
  if (above == counts.end()) return below.modulus;
  const double part = std::log(number / below.count) / std::log(above->count / below.count);
  return below.modulus + part * (above->modulus - below.modulus);
}

/// The digits of all solves, each counted as so many at a light mass.
double digits_to_gain(const std::vector<double>& masses, int sources, const SolveOptions& options) {
  const double lightest = *std::min_element(masses.begin(), masses.end());
  double solves = 0;
  for (const double mass : masses) {
    solves += (mass > lightest ? share_with_initial_guess : 1) / (1 + mass / mass_of_half_work);
  }
  if (options.solver != solver_names()[0]) solves *= unpreconditioned_work;
  return -std::log10(options.tolerance) * solves * sources;
}

/// The candidate up to `most` with the least time in the model, or 0 if it gains too little.
int quickest_count(const std::vector<CountBelow>& counts, double norm, double digits, int most) {
  const auto time_with = [&](double modes) {
    const double ratio = norm / modulus_of_mode(counts, modes + harmless_modes);
    const double finding = modes > 0 ? eigensolver_start + eigensolver_per_mode * modes : 0;
    return ratio * (work_per_digit * digits + finding) + cost_of_mode_pair * modes * modes +
           cost_of_projection * signs_per_digit * digits * modes;
  };
  int best = 0;
  for (const int count : candidate_counts) {
    if (count <= most && time_with(count) < time_with(best)) best = count;
  }
  return time_with(best) <= most_share_of_time * time_with(0) ? best : 0;
}

int most_modes_that_fit(const VectorSpace& space) {
  const MemoryPlan plan(space);
  int most = 0;
  for (const int count : candidate_counts) {
    const int needed = vectors_for_low_modes(count);
    if (count * least_dimension_per_mode > space.dimension || plan.vectors(needed) < needed) break;
    if (plan.vectors_beside_signs(count) == count) most = count;
  }
  return most;
}

}  // namespace

ModeChoice choose_modes(const HermitianOperator& q, const std::vector<double>& masses, int sources,
                        const SolveOptions& options) {
  const PhaseRegion region(Phase::modes);
  check_solve_options(options);
  for (const double mass : masses) check_mass(mass);
  const VectorSpace& space = q.space();
  ModeChoice choice;
  choice.options.safeguard = false;
  if (masses.empty()) return choice;
  const double lightest = *std::min_element(masses.begin(), masses.end());
  choice.options.tolerance =
      std::clamp(mode_tolerance_share * options.tolerance * std::min(lightest / light_mass, 1.),
                 strictest_mode_tolerance, loosest_mode_tolerance);
  const double digits =
      detail::from_rank_zero(space.comm, [&] { return digits_to_gain(masses, sources, options); });
  const int most = most_modes_that_fit(space);
  if (most == 0 || work_per_digit * digits < least_work_for_modes * eigensolver_start) {
    return choice;
  }

  ScaledOperator scaled(q);
  detail::RandomLanczos lanczos(scaled, {space.zeros(), space.zeros()}, density_seed);
  lanczos.run(density_steps, [](const Bidiagonal& /*scalars*/) { return false; });
  choice.matvecs = scaled.matvecs();
  choice.count = detail::from_rank_zero(space.comm, [&] {
    const auto counts = count_eigenvalues(lanczos.scalars(), space.dimension);
    return quickest_count(counts, scaled.norm_bound(), digits, most);
  });
  return choice;
}

}  // namespace minioverlap
