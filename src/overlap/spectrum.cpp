#include "minioverlap/overlap/spectrum.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "krylov/eigen_search.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/simple_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "overlap/chiral_operator.hpp"

namespace minioverlap {
namespace {

using detail::EigenSearch;

/// A residual of so many times the signs' tolerance leaves an eigenvalue about as exact as a sign,
/// since it enters squared.
constexpr double residual_over_sign = 100;
/// Each step costs a sign, beside which a long basis is cheap, and it spares restarts.
constexpr int ample_spectrum_columns = 200;

/// Fills in the moduli after the first `zero_modes`. Returns why it could not, or nothing.
std::string find_moduli(OverlapOperator& d, int chirality, int zero_modes, int count,
                        const OverlapSpectrumOptions& options, OverlapSpectrum& spectrum) {
  const VectorSpace& space = d.space();
  const double tolerance = options.index.tolerance;
  const int total = zero_modes + count;
  const int wanted = std::max(EigenSearch::best_columns(total), ample_spectrum_columns);
  const int room = MemoryPlan(space).vectors_beside_signs(INT_MAX);
  const detail::Columns vectors = detail::allocate_basis(
      space, EigenSearch::columns_within(space, room, total, wanted), wanted);
  const detail::ChiralOperator a(d, chirality, tolerance);

  const Index most_steps = Index{options.index.max_steps} * total;
  Index steps = 0;
  detail::SearchGoal goal;
  goal.count = total;
  goal.scale = [](double /*value*/) { return 1.; };
  goal.tolerance = residual_over_sign * tolerance;
  goal.rounding_bound = tolerance;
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
    const int chirality = positive <= negative ? 1 : -1;
    spectrum.message =
        find_moduli(d, chirality, std::min(positive, negative), count, options, spectrum);
  } catch (const SignError& error) {
    spectrum.message = error.what();
  }
  return spectrum;
}

}  // namespace minioverlap
