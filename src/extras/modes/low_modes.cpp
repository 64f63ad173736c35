#include "minioverlap/krylov/low_modes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "extras/modes/eigen_search.hpp"
#include "extras/modes/mode_finder.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {
namespace {

void check_mode_request(const HermitianOperator& q, int count, const LowModeOptions& options) {
  const Index limit = std::min<Index>(q.space().dimension, max_modes);
  if (count < 1 || count > limit) {
    throw InputError(fmt::format("the modes must number from 1 to {}, not {}", limit, count));
  }
  check_tolerance(options.tolerance);
}

}  // namespace

int vectors_for_low_modes(int count) {
  return detail::EigenSearch::best_columns(count) + detail::vectors_beside_basis;
}

int least_vectors_for_low_modes(int count) {
  return detail::EigenSearch::least_columns(count) + detail::vectors_beside_basis;
}

double allowed_residual(const HermitianOperator& q, double norm, double tolerance, int count) {
  // The product that measures it rounds, and so does each real of a sum over all the modes.
  const double of_vector = (8 + 2 * std::sqrt(count)) * unit_roundoff<double> * norm;
  return std::max(tolerance * norm, q.rounding_error() + of_vector);
}

LowModes measure_modes(const HermitianOperator& q, const Block& vectors) {
  const PhaseRegion region(Phase::modes);
  const VectorSpace& space = q.space();
  ScaledOperator scaled(q);
  const Vector image = space.zeros();
  std::vector<double> values;
  std::vector<double> residuals;
  for (int j = 0; j < vectors.columns(); ++j) {
    const double norm = space.norm(vectors[j]);
    if (!std::isnormal(norm)) throw InputError(fmt::format("mode {} is zero or not finite", j));
    scale(1 / norm, vectors[j]);
    scaled.apply(image, 1, vectors[j]);
    const double value = space.real_dot(vectors[j], image);
    axpby(-value, vectors[j], 1, image);
    values.push_back(value / scaled.scale());
    residuals.push_back(space.norm(image) / scaled.scale());
  }

  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto by_modulus = [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); };
  const bool sorted = std::is_sorted(order.begin(), order.end(), by_modulus);
  std::stable_sort(order.begin(), order.end(), by_modulus);
  LowModes modes{
      sorted ? vectors : Block(space, vectors.columns()), {}, {}, true, scaled.products()};
  for (int j = 0; j < vectors.columns(); ++j) {
    if (!sorted) Kokkos::deep_copy(modes.vectors[j], vectors[order[j]]);
    modes.eigenvalues.push_back(values[order[j]]);
    modes.residuals.push_back(residuals[order[j]]);
  }
  return modes;
}

LowModes find_low_modes(const HermitianOperator& q, int count, const LowModeOptions& options) {
  check_mode_request(q, count, options);
  return detail::run_mode_finder(q, count, {}, options);
}

LowModes refine_low_modes(const HermitianOperator& q, const Block& guesses,
                          const LowModeOptions& options) {
  check_mode_request(q, guesses.columns(), options);
  if (q.space().comm.any(static_cast<Index>(guesses[0].size()) != q.space().size)) {
    throw InputError("the modes do not have the size of the operator's vectors");
  }
  return detail::run_mode_finder(q, guesses.columns(), guesses, options);
}

}  // namespace minioverlap
