#include "krylov/mode_set.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

namespace {

/// A residual is the mode's partner of the other sign if it is this near to being an eigenvector
/// of Q^2 with the same eigenvalue, relative to where the rest of the spectrum begins.
constexpr double partner_tolerance = 0.01;
/// Or this near relative to the norm, provided that the mode's value is not so far below its
/// residual that it may be a zero mode with an error.
constexpr double loose_partner_tolerance = 0.1;
constexpr double least_value_over_residual = 0.05;
/// One polish gains no more than this, since it keeps its estimate of the eigenvalue.
constexpr double most_polish_gain = 1e-8;
/// A larger correction has begun to remove the mode itself.
constexpr double largest_correction = 0.9;

/// The `count` eigenvectors of a Hermitian matrix that are nearest zero, one after the other.
std::vector<Complex> eigenvectors_nearest_zero(DenseMatrix matrix, int count) {
  const std::vector<int> order = order_by_modulus(diagonalise(matrix));
  std::vector<Complex> vectors;
  for (int j = 0; j < count; ++j) {
    const Complex* column = &matrix(0, order[j]);
    vectors.insert(vectors.end(), column, column + matrix.rows());
  }
  return vectors;
}

}  // namespace

void check_mode_size(const VectorSpace& space, const Block& modes) {
  if (space.comm.any(modes.columns() > 0 && static_cast<Index>(modes[0].size()) != space.size)) {
    throw InputError("the modes do not have the size of the operator's vectors");
  }
}

std::vector<int> order_by_modulus(const std::vector<double>& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); });
  return order;
}

void ModeSet::orthonormalise(int given, std::uint64_t& seed) {
  for (int j = 0; j < count(); ++j) {
    const Columns before = some_of(modes_, 0, j);
    if (j >= given) q_.unscaled().fill_random(modes_[j], seed++);
    if (products_.orthonormalise(modes_[j], before) > 0) continue;
    q_.unscaled().fill_random(modes_[j], seed++);
    products_.orthonormalise(modes_[j], before);
  }
}

void ModeSet::diagonalise_whole() {
  const HermitianOperator& layout = q_.unscaled();
  const Communicator& comm = space_.comm;
  const auto n = static_cast<int>(space_.dimension);
  constexpr int copies_with_scratch = 4;
  require_memory(comm, Footprint{0, copies_with_scratch * 16. * n * n}, "the dense matrix");

  // Components are numbered rank after rank.
  const auto own = static_cast<int>(layout.components(modes_[0]).size());
  const auto first = static_cast<int>(comm.sum_before(own));

  DenseMatrix matrix(n, n);
  for (int j = 0; j < n; ++j) {
    std::vector<Complex> unit(own);
    if (j >= first && j < first + own) unit[j - first] = 1;
    check_product(std::isfinite(q_.apply(modes_[0], 1, layout.from_components(unit))));
    const std::vector<Complex> column = layout.components(modes_[0]);
    std::copy(column.begin(), column.end(), &matrix(0, j) + first);
  }
  comm.sum(reinterpret_cast<double*>(matrix.data()), 2 * Index{n} * n);

  const std::vector<Complex> vectors =
      from_rank_zero(comm, [&] { return eigenvectors_nearest_zero(std::move(matrix), count()); });
  for (int j = 0; j < count(); ++j) {
    const auto begin = vectors.begin() + Index{n} * j + first;
    Kokkos::deep_copy(modes_[j], layout.from_components(std::vector<Complex>(begin, begin + own)));
  }
}

void ModeSet::rayleigh_ritz() {
  DenseMatrix projected(count(), count());
  for (int first = 0; first < count();) {
    // The lower triangle is enough.
    const DenseMatrix panel = products_.inner(some_of(modes_, first, count()), images_from(first));
    for (int j = 0; j < panel.columns(); ++j) {
      check_product(std::isfinite(panel(j, j).real()));
      for (int i = j; i < panel.rows(); ++i) projected(first + i, first + j) = panel(i, j);
    }
    first += panel.columns();
  }
  const std::vector<Complex> rotation =
      from_rank_zero(space_.comm, [&] { return eigenvectors_nearest_zero(projected, count()); });
  std::copy(rotation.begin(), rotation.end(), projected.data());
  products_.rotate(modes_, modes_, projected);
  measure();
}

void ModeSet::measure() {
  for (int j = 0; j < count();) {
    for (const Vector& image : images_from(j)) {
      const RayleighQuotient found = rayleigh_quotient(space_, modes_[j], image);
      values_[j] = found.value;
      residuals_[j] = found.residual;
      ++j;
    }
  }
  sort_by(count(), [&](int j) { return values_[j] * values_[j] + residuals_[j] * residuals_[j]; });
}

void ModeSet::polish(int mode, double goal, double bulk_edge, Index max_matvecs) {
  constexpr int setup_matvecs = 3;
  if (max_matvecs <= setup_matvecs) return;
  const Vector y = modes_[mode];
  const double theta = separate_signs(mode, bulk_edge);
  const double residual = std::sqrt(q_.apply(spare_[0], 1, y, {{-theta, y}}));
  if (residual <= goal) return;
  Vector correction = minres(theta, residual, std::max(goal, most_polish_gain * residual),
                             max_matvecs - setup_matvecs);
  if (space_.norm(correction) < largest_correction) axpby(-1, correction, 1, y);
}

Vector ModeSet::minres(double theta, double residual, double goal, Index max_steps) {
  scale(1 / residual, spare_[0]);
  // The Lanczos vectors take turns in spare vectors 0 to 2, and the search directions in 4 and 5.
  Lanczos lanczos(Lanczos::Form::plain, {{&q_, [&](int j) { return spare_[j % 3]; }}});
  Vector correction = spare_[3];
  const auto direction = [&](int j) { return spare_[4 + j % 2]; };
  for (int j = 3; j < 6; ++j) Kokkos::deep_copy(ExecutionSpace(), spare_[j], 0.);

  // Plane rotations make T - theta triangular, as in Paige and Saunders.
  double cosine = -1;
  double sine = 0;
  double above = 0;
  double far_above = 0;
  for (int k = 0; k < max_steps && residual > goal; ++k) {
    lanczos.advance(1);
    const double alpha = lanczos.tridiagonal().diagonal[k] - theta;
    const double beta = lanczos.tridiagonal().off_diagonal[k];
    const double diagonal = sine * above - cosine * alpha;
    const double pivot = std::sqrt(diagonal * diagonal + beta * beta);
    if (!(pivot > 0)) break;
    axpby(1 / pivot, spare_[k % 3], -far_above / pivot, direction(k));
    axpby(-(cosine * above + sine * alpha) / pivot, direction(k + 1), 1, direction(k));
    far_above = sine * beta;
    above = -cosine * beta;
    cosine = diagonal / pivot;
    sine = beta / pivot;
    axpby(cosine * residual, direction(k), 1, correction);
    residual *= sine;
  }
  return correction;
}

void ModeSet::swap_modes(int i, int j) {
  if (i == j) return;
  Kokkos::deep_copy(ExecutionSpace(), spare_[0], modes_[i]);
  Kokkos::deep_copy(ExecutionSpace(), modes_[i], modes_[j]);
  Kokkos::deep_copy(ExecutionSpace(), modes_[j], spare_[0]);
  std::swap(values_[i], values_[j]);
  std::swap(residuals_[i], residuals_[j]);
}

Columns ModeSet::images_from(int first) {
  const int width = std::min({count() - first, static_cast<int>(spare_.size()), max_batch});
  Batch<double> batch;
  for (int j = 0; j < width; ++j) batch.emplace_back(spare_[j], 1, modes_[first + j]);
  q_.queue(batch);
  return some_of(spare_, 0, width);
}

double ModeSet::separate_signs(int mode, double bulk_edge) {
  const Vector y = modes_[mode];
  const Vector r = spare_[0];
  const double theta = values_[mode];
  const double squared = q_.apply(r, 1, y, {{-theta, y}});
  // (Q^2 - |Q y|^2) y
  const double defect = q_.apply(spare_[1], 1, r, {{theta, r}, {-squared, y}});
  const bool clear_of_zero = std::abs(theta) > least_value_over_residual * std::sqrt(squared);
  const double allowed =
      clear_of_zero ? loose_partner_tolerance * q_.norm_bound() : partner_tolerance * bulk_edge;
  if (!(std::sqrt(defect) < allowed * std::sqrt(squared))) return theta;
  const double lambda = std::copysign(std::sqrt(theta * theta + squared), theta);
  axpby(1 / lambda, r, 1 + theta / lambda, y);  // y + Q y / lambda
  space_.normalise(y);
  return lambda;
}

}  // namespace minioverlap::detail
