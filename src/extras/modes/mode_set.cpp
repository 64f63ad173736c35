#include "extras/modes/mode_set.hpp"

#include <algorithm>
#include <numeric>

#include "core/agreement.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap::detail {
namespace {

/// A residual is the mode's partner of the other sign if it is this near to being an eigenvector of
/// Q^2 with the same eigenvalue, relative to where the rest of the spectrum begins.
constexpr double partner_tolerance = 0.01;
/// Or this near relative to the norm, provided that the mode's value is not so far below its
/// residual that it may be a zero mode with an error.
constexpr double noisy_partner_tolerance = 0.1;
constexpr double least_value_over_residual = 0.05;
/// One polish gains no more than this, since it keeps its estimate of the eigenvalue.
constexpr double most_polish_gain = 1e-8;
/// A larger correction has begun to remove the mode itself.
constexpr double largest_correction = 0.9;

/// The `count` eigenvectors of a Hermitian matrix that are nearest zero, one after the other.
std::vector<Complex> eigenvectors_nearest_zero(DenseMatrix matrix, int count) {
  const std::vector<double> values = diagonalise(matrix);
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); });
  std::vector<Complex> vectors;
  for (int j = 0; j < count; ++j) {
    const Complex* column = &matrix(0, order[j]);
    vectors.insert(vectors.end(), column, column + matrix.rows());
  }
  return vectors;
}

}  // namespace

RayleighQuotient rayleigh_quotient(const VectorSpace& space, const Vector& y, const Vector& image,
                                   double norm) {
  double value = 0;
  // The second pass removes the rounding of the first's long sum.
  for (int pass = 0; pass < 2; ++pass) {
    const double part = space.real_dot(y, image) / norm;
    axpby(-part / norm, y, 1, image);
    value += part;
  }
  return {value, space.norm(image)};
}

ModeSet::ModeSet(ScaledOperator& q, Columns modes, Columns spare)
    : q_(q),
      space_(q.space()),
      modes_(std::move(modes)),
      spare_(std::move(spare)),
      products_(space_),
      values_(modes_.size()),
      residuals_(modes_.size(), q.norm_bound()) {}

double ModeSet::worst_residual(int first) const {
  return *std::max_element(residuals_.begin(), residuals_.begin() + first);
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
  std::vector<double> sizes(comm.size());
  sizes[comm.rank()] = own;
  comm.sum(sizes.data(), comm.size());
  const auto first =
      static_cast<int>(std::accumulate(sizes.begin(), sizes.begin() + comm.rank(), 0.));

  DenseMatrix matrix(n, n);
  for (int j = 0; j < n; ++j) {
    std::vector<Complex> unit(own);
    if (j >= first && j < first + own) unit[j - first] = 1;
    if (!std::isfinite(q_.apply(modes_[0], 1, layout.from_components(unit)))) {
      throw InputError("a product with Q gave NaN or infinity");
    }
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

Columns ModeSet::images_from(int first) {
  const int width = std::min({count() - first, static_cast<int>(spare_.size()), max_batch});
  Batch<double> batch;
  for (int j = 0; j < width; ++j) batch.emplace_back(spare_[j], 1, modes_[first + j]);
  q_.queue(batch);
  return some_of(spare_, 0, width);
}

void ModeSet::rayleigh_ritz() {
  DenseMatrix projected(count(), count());
  for (int first = 0; first < count();) {
    // The lower triangle is enough.
    const DenseMatrix panel = products_.inner(some_of(modes_, first, count()), images_from(first));
    for (int j = 0; j < panel.columns(); ++j) {
      if (!std::isfinite(panel(j, j).real()))
        throw InputError("a product with Q gave NaN or infinity");
      for (int i = j; i < panel.rows(); ++i) projected(first + i, first + j) = panel(i, j);
    }
    first += panel.columns();
  }
  const std::vector<Complex> rotation =
      from_rank_zero(space_.comm, [&] { return eigenvectors_nearest_zero(projected, count()); });
  std::copy(rotation.begin(), rotation.end(), projected.data());
  products_.rotate(modes_, modes_, projected);
}

/// By selection, which moves each vector at most once.
template <class Key>
void ModeSet::sort_by(int first, const Key& key) {
  for (int next = 0; next < first; ++next) {
    int least = next;
    for (int j = next + 1; j < first; ++j) least = key(j) < key(least) ? j : least;
    exchange(next, least);
  }
}

void ModeSet::measure() {
  for (int j = 0; j < count();) {
    for (const Vector& image : images_from(j)) {
      const RayleighQuotient found = rayleigh_quotient(space_, modes_[j], image);
      values_[j] = found.value;
      residuals_[j++] = found.residual;
    }
  }
  sort_by(count(), [&](int j) { return values_[j] * values_[j] + residuals_[j] * residuals_[j]; });
}

void ModeSet::sort_by_value(int first) {
  sort_by(first, [&](int j) { return std::abs(values_[j]); });
}

void ModeSet::exchange(int i, int j) {
  if (i == j) return;
  Kokkos::deep_copy(Queue(), spare_[0], modes_[i]);
  Kokkos::deep_copy(Queue(), modes_[i], modes_[j]);
  Kokkos::deep_copy(Queue(), modes_[j], spare_[0]);
  std::swap(values_[i], values_[j]);
  std::swap(residuals_[i], residuals_[j]);
}

/// An eigenvector of Q^2 may mix the eigenvalues +lambda and -lambda. If so, keeps the larger part.
/// Returns the eigenvalue to aim at.
double ModeSet::separate_signs(int mode, double beyond) {
  const Vector y = modes_[mode];
  const Vector r = spare_[0];
  const double theta = values_[mode];
  const double squared = q_.apply(r, 1, y, {{-theta, y}});
  // (Q^2 - |Q y|^2) y
  const double rest = q_.apply(spare_[1], 1, r, {{theta, r}, {-squared, y}});
  const bool clear_of_zero = std::abs(theta) > least_value_over_residual * std::sqrt(squared);
  const double allowed =
      clear_of_zero ? noisy_partner_tolerance * q_.norm_bound() : partner_tolerance * beyond;
  if (!(std::sqrt(rest) < allowed * std::sqrt(squared))) return theta;
  const double lambda = std::copysign(std::sqrt(theta * theta + squared), theta);
  axpby(1 / lambda, r, 1 + theta / lambda, y);  // y + Q y / lambda
  space_.normalise(y);
  return lambda;
}

/// MINRES for (Q - theta) t = (Q - theta) y makes the residual of y - t as small as a polynomial
/// can. Its rounding is relative to the small t, so it reaches the rounding of one product.
void ModeSet::polish(int mode, double goal, double beyond, Index most_products) {
  constexpr int before_steps = 3;
  if (most_products <= before_steps) return;
  const Vector y = modes_[mode];
  const double theta = separate_signs(mode, beyond);
  double residual = std::sqrt(q_.apply(spare_[0], 1, y, {{-theta, y}}));
  if (residual <= goal) return;
  goal = std::max(goal, most_polish_gain * residual);
  scale(1 / residual, spare_[0]);
  Lanczos lanczos(Lanczos::Form::plain, {{&q_, [&](int j) { return spare_[j % 3]; }}});
  const Vector correction = spare_[3];
  const auto direction = [&](int j) { return spare_[4 + j % 2]; };
  for (int j = 3; j < 6; ++j) Kokkos::deep_copy(Queue(), spare_[j], 0.);

  // Plane rotations make T - theta triangular, as in Paige and Saunders.
  double cosine = -1;
  double sine = 0;
  double above = 0;
  double far_above = 0;
  for (int k = 0; k < most_products - before_steps && residual > goal; ++k) {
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
  if (space_.norm(correction) < largest_correction) axpby(-1, correction, 1, y);
}

}  // namespace minioverlap::detail
