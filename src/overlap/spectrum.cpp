// The zero modes of D(0) and its other low eigenvalues, by Lanczos in one chirality at a time.

#include "minioverlap/overlap/spectrum.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "krylov/eigen_search.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {
namespace {

using detail::EigenSearch;
using detail::RestartedLanczos;

/// For the basis and the zero modes. A run seldom needs more steps, and restarts if it does.
constexpr int most_index_columns = 200;
constexpr int least_index_columns = 8;
/// The fewest steps between restarts with which a run gets anywhere.
constexpr int least_index_capacity = 4;
/// A residual of so many times the signs' tolerance leaves an eigenvalue about as exact as a sign,
/// since it enters squared.
constexpr double residual_over_sign = 100;
/// Each step costs a sign, beside which a long basis is cheap, and it spares restarts.
constexpr int ample_spectrum_columns = 200;

/// D(0)^+ D(0) on the vectors of chirality c, where it is P_c (1 + c sign(Q)) / 2 and costs one
/// sign. On the other chirality it is 1, so that rounding cannot pass for a zero mode. Products
/// throw SignError.
class ChiralOperator : public SimpleOperator {
 public:
  ChiralOperator(OverlapOperator& d, int chirality, double tolerance)
      : SimpleOperator(d.space()), d_(d), chirality_(chirality), tolerance_(tolerance) {}

  double norm_bound() const override { return 1; }
  double rounding_error() const override { return tolerance_; }
  /// Noise of this chirality.
  void fill_random(const Vector& x, std::uint64_t seed) const override {
    d_.wilson().fill_random(x, seed);
    project(x);
  }
  /// in + P (c sign(Q) - 1) P in / 2
  void multiply(const Vector& out, const Vector& in) const override {
    Kokkos::deep_copy(detail::ExecutionSpace(), part_, in);
    project(part_);
    d_.apply_sign(out, part_, tolerance_);
    axpby(-0.5, part_, chirality_ / 2., out);
    project(out);
    axpby(1, in, 1, out);
  }

 private:
  void project(const Vector& x) const { d_.wilson().apply_gamma5(x, chirality_ / 2., x, 0.5); }

  OverlapOperator& d_;
  int chirality_;
  double tolerance_;
  Vector part_ = space().zeros();
};

/// Where memory is short the columns are written at once, or they would look free to the signs.
detail::Columns basis_of(const VectorSpace& space, int columns, int wanted) {
  detail::Columns basis = detail::columns_of(Block(space, columns));
  for (int j = 0; j < columns && columns < wanted; ++j) Kokkos::deep_copy(basis[j], 0.);
  return basis;
}

/// Lanczos from a random vector, until a Ritz value is below `zero`, or CG's residual is below the
/// weight that any zero mode would have in that vector.
std::optional<double> lowest_ritz_value(RestartedLanczos& lanczos, const VectorSpace& space,
                                        int chirality, double zero, const IndexOptions& options) {
  lanczos.start(7000 + 2 * lanczos.locked() + (chirality > 0 ? 1 : 0));
  const double goal = RestartedLanczos::unlikely_weight(static_cast<double>(space.dimension) / 2);
  for (int k = 0; k < options.max_steps; ++k) {
    if (lanczos.size() == lanczos.capacity()) lanczos.restart(lanczos.size() / 2);
    lanczos.step();
    const auto [lowest, residual] = detail::from_rank_zero(space.comm, [&] {
      return std::array{lanczos.tridiagonal().eigenvalue(0), lanczos.weight_below(0)};
    });
    if (options.observer) options.observer(chirality, lanczos.locked(), residual, goal);
    if (lowest <= zero || residual <= goal) return lowest;
  }
  return std::nullopt;
}

/// Finds one zero mode of a chirality after the other. Returns why it had to give up, or nothing.
std::string find_zero_modes(OverlapOperator& d, int chirality, const IndexOptions& options,
                            ChiralSector& sector) {
  const VectorSpace& space = d.space();
  const ChiralOperator a(d, chirality, options.tolerance);
  const int fit = MemoryPlan(space).vectors_beside_signs(most_index_columns);
  const detail::Columns basis =
      basis_of(space, std::max(fit, least_index_columns), most_index_columns);
  RestartedLanczos lanczos(a, basis);
  const double zero = 10 * options.tolerance;
  while (lanczos.capacity() >= least_index_capacity) {
    const std::optional<double> lowest =
        lowest_ritz_value(lanczos, space, chirality, zero, options);
    if (!lowest) {
      return fmt::format("{} Lanczos steps do not tell a zero mode from a small one",
                         options.max_steps);
    }
    if (*lowest > zero) {
      sector.gap = std::sqrt(*lowest);
      if (*lowest > 100 * zero) return "";
      return fmt::format("a mode at {:.2e} is too near zero for this tolerance; lower it",
                         *sector.gap);
    }
    const int j = lanczos.locked();
    lanczos.lock(1);
    a.multiply(basis[j + 1], basis[j]);
    const double quotient = detail::rayleigh_quotient(space, basis[j], basis[j + 1]).value;
    if (quotient > 2 * zero) return "a zero mode did not stand up to a second product";
    sector.zero_modes.push_back(std::sqrt(std::max(quotient, 0.) + options.tolerance));
  }
  return fmt::format("there is no room for more than {} zero modes", lanczos.locked());
}

/// Fills in the moduli after the first `zero_modes`. Returns why it could not, or nothing.
std::string find_moduli(OverlapOperator& d, int chirality, int zero_modes, int count,
                        const OverlapSpectrumOptions& options, OverlapSpectrum& spectrum) {
  const VectorSpace& space = d.space();
  const double tolerance = options.index.tolerance;
  const int total = zero_modes + count;
  const int wanted = std::max(EigenSearch::best_columns(total), ample_spectrum_columns);
  const int room = MemoryPlan(space).vectors_beside_signs(INT_MAX);
  const detail::Columns vectors =
      basis_of(space, EigenSearch::columns_within(space, room, total, wanted), wanted);
  const ChiralOperator a(d, chirality, tolerance);

  const Index most_steps = Index{options.index.max_steps} * total;
  Index steps = 0;
  detail::SearchGoal goal;
  goal.count = total;
  goal.scale = [](double /*value*/) { return 1.; };
  goal.tolerance = residual_over_sign * tolerance;
  goal.noise = tolerance;
  goal.may_step = [&] { return steps++ < most_steps; };
  goal.observer = options.observer;
  std::uint64_t seed = 8000;
  if (EigenSearch(a, vectors, {}, goal).run(seed) != EigenSearch::Outcome::found) {
    return fmt::format("the moduli have not converged in {} Lanczos steps", most_steps);
  }

  std::vector<std::pair<double, double>> pairs;
  const Vector& image = vectors[total];
  for (int j = 0; j < total; ++j) {
    a.multiply(image, vectors[j]);
    const auto [square, residual] = detail::rayleigh_quotient(space, vectors[j], image);
    pairs.emplace_back(std::sqrt(std::clamp(square, 0., 1.)), residual + tolerance);
  }
  std::sort(pairs.begin(), pairs.end());
  for (int j = zero_modes; j < total; ++j) {
    spectrum.moduli.push_back(pairs[j].first);
    spectrum.residuals.push_back(pairs[j].second);
  }
  return "";
}

}  // namespace

void check_index_options(const IndexOptions& options) {
  check_tolerance(options.tolerance);
  if (options.tolerance > 1e-5) throw InputError("the index needs a tolerance of at most 1e-5");
  if (options.max_steps < 1) throw InputError("the limit on iterations must be positive");
}

IndexResult find_index(OverlapOperator& d, const IndexOptions& options) {
  check_index_options(options);
  IndexResult result;
  try {
    result.message = find_zero_modes(d, 1, options, result.positive);
    if (result.message.empty()) result.message = find_zero_modes(d, -1, options, result.negative);
  } catch (const SignError& error) {
    result.message = error.what();
  }
  if (result.message.empty()) {
    result.index = static_cast<int>(result.positive.zero_modes.size()) -
                   static_cast<int>(result.negative.zero_modes.size());
  } else {
    result.message = "cannot decide the index: " + result.message;
  }
  return result;
}

Complex overlap_eigenvalue(double modulus) {
  return modulus * Complex(modulus, std::sqrt((1 - modulus) * (1 + modulus)));
}

void check_overlap_modes(int count, Index dimension) {
  const Index limit = std::min<Index>(dimension / 2, max_modes);
  if (count >= 0 && count <= limit) return;
  throw InputError(
      fmt::format("the pairs of modes must number from 0 to {}, not {}", limit, count));
}

OverlapSpectrum find_overlap_spectrum(OverlapOperator& d, int count,
                                      const OverlapSpectrumOptions& options) {
  check_overlap_modes(count, d.space().dimension);
  const double bytes = d.space().bytes_per_vector();
  require_memory(d.space().comm, EigenSearch::least_room(count, bytes) * bytes,
                 fmt::format("an eigensolver for {} pairs", count));
  OverlapSpectrum spectrum;
  spectrum.index = find_index(d, options.index);
  spectrum.message = spectrum.index.message;
  if (!spectrum.index.index || count == 0) return spectrum;

  // A pair has one vector in each chirality, so the one with fewer zero modes is enough. Beside the
  // pairs, it has an eigenvalue 1 for each zero mode more that the other has.
  const auto positive = static_cast<int>(spectrum.index.positive.zero_modes.size());
  const auto negative = static_cast<int>(spectrum.index.negative.zero_modes.size());
  check_overlap_modes(count, d.space().dimension - 2 * Index{std::max(positive, negative)});
  try {
    spectrum.message = find_moduli(d, positive <= negative ? 1 : -1, std::min(positive, negative),
                                   count, options, spectrum);
  } catch (const SignError& error) {
    spectrum.message = error.what();
  }
  return spectrum;
}

}  // namespace minioverlap
