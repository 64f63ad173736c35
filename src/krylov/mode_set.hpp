#pragma once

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
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// The places of the values, from the one nearest zero on.
inline std::vector<int> order_by_modulus(const std::vector<double>& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return std::abs(values[i]) < std::abs(values[j]); });
  return order;
}

/// The `count` eigenvectors of a Hermitian matrix that are nearest zero, one after the other.
inline std::vector<Complex> eigenvectors_nearest_zero(DenseMatrix matrix, int count) {
  const std::vector<int> order = order_by_modulus(diagonalise(matrix));
  std::vector<Complex> vectors;
  for (int j = 0; j < count; ++j) {
    const Complex* column = &matrix(0, order[j]);
    vectors.insert(vectors.end(), column, column + matrix.rows());
  }
  return vectors;
}

/// Vectors on their way from an invariant subspace of Q^2 to eigenvectors of Q itself.
/// Members that are not const are collective.
class ModeSet {
 public:
  /// At least six `spare` vectors are scratch.
  ModeSet(ScaledOperator& q, Columns modes, Columns spare)
      : q_(q), modes_(std::move(modes)), spare_(std::move(spare)) {}

  int count() const { return static_cast<int>(modes_.size()); }
  /// As last measured.
  const std::vector<double>& values() const { return values_; }
  const std::vector<double>& residuals() const { return residuals_; }

  /// Among the first modes.
  double worst_residual(int first) const {
    return *std::max_element(residuals_.begin(), residuals_.begin() + first);
  }

  /// Gram-Schmidt. Random vectors replace all but the first `given`, and those that depend on
  /// others.
  void orthonormalise(int given, std::uint64_t& seed) {
    for (int j = 0; j < count(); ++j) {
      const Columns before = some_of(modes_, 0, j);
      if (j >= given) q_.unscaled().fill_random(modes_[j], seed++);
      if (products_.orthonormalise(modes_[j], before) > 0) continue;
      q_.unscaled().fill_random(modes_[j], seed++);
      products_.orthonormalise(modes_[j], before);
    }
  }

  /// Takes the modes from the whole matrix Q, with a product for each of its columns.
  void diagonalise_whole() {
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
      Kokkos::deep_copy(modes_[j],
                        layout.from_components(std::vector<Complex>(begin, begin + own)));
    }
  }

  /// Turns orthonormal vectors into Ritz vectors of Q and measures them, with two products each.
  void rayleigh_ritz() {
    DenseMatrix projected(count(), count());
    for (int first = 0; first < count();) {
      // The lower triangle is enough.
      const DenseMatrix panel =
          products_.inner(some_of(modes_, first, count()), images_from(first));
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

  /// Takes one product each, and sorts them by |Q y|, which a mixture of signs does not lower.
  void measure() {
    for (int j = 0; j < count();) {
      for (const Vector& image : images_from(j)) {
        const RayleighQuotient found = rayleigh_quotient(space_, modes_[j], image);
        values_[j] = found.value;
        residuals_[j++] = found.residual;
      }
    }
    sort_by(count(),
            [&](int j) { return values_[j] * values_[j] + residuals_[j] * residuals_[j]; });
  }

  /// Sorts the first modes by selection, which moves each vector at most once.
  template <class Key>
  void sort_by(int first, const Key& key) {
    for (int next = 0; next < first; ++next) {
      int least = next;
      for (int j = next + 1; j < first; ++j) least = key(j) < key(least) ? j : least;
      exchange(next, least);
    }
  }

  /// Brings the residual of a measured mode down to `goal`, or as far as `most_products` allow.
  /// The spectrum beside the modes is taken to begin near `beyond`.
  /// MINRES for (Q - theta) t = (Q - theta) y makes the residual of y - t as small as a polynomial
  /// can. Its rounding is relative to the small t, so it reaches the rounding of one product.
  void polish(int mode, double goal, double beyond, Index most_products) {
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
    for (int j = 3; j < 6; ++j) Kokkos::deep_copy(ExecutionSpace(), spare_[j], 0.);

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

  void exchange(int i, int j) {
    if (i == j) return;
    Kokkos::deep_copy(ExecutionSpace(), spare_[0], modes_[i]);
    Kokkos::deep_copy(ExecutionSpace(), modes_[i], modes_[j]);
    Kokkos::deep_copy(ExecutionSpace(), modes_[j], spare_[0]);
    std::swap(values_[i], values_[j]);
    std::swap(residuals_[i], residuals_[j]);
  }

 private:
  /// A residual is the mode's partner of the other sign if it is this near to being an eigenvector
  /// of Q^2 with the same eigenvalue, relative to where the rest of the spectrum begins.
  static constexpr double partner_tolerance = 0.01;
  /// Or this near relative to the norm, provided that the mode's value is not so far below its
  /// residual that it may be a zero mode with an error.
  static constexpr double noisy_partner_tolerance = 0.1;
  static constexpr double least_value_over_residual = 0.05;
  /// One polish gains no more than this, since it keeps its estimate of the eigenvalue.
  static constexpr double most_polish_gain = 1e-8;
  /// A larger correction has begun to remove the mode itself.
  static constexpr double largest_correction = 0.9;

  /// Q times the modes from `first` on, in as many spare vectors as make a batch.
  Columns images_from(int first) {
    const int width = std::min({count() - first, static_cast<int>(spare_.size()), max_batch});
    Batch<double> batch;
    for (int j = 0; j < width; ++j) batch.emplace_back(spare_[j], 1, modes_[first + j]);
    q_.queue(batch);
    return some_of(spare_, 0, width);
  }

  /// An eigenvector of Q^2 may mix the eigenvalues +lambda and -lambda. If so, keeps the larger
  /// part. Returns the eigenvalue to aim at.
  double separate_signs(int mode, double beyond) {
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

  ScaledOperator& q_;
  const VectorSpace& space_ = q_.space();
  Columns modes_, spare_;
  BlockProducts products_{space_};
  std::vector<double> values_ = std::vector<double>(count());
  std::vector<double> residuals_ = std::vector<double>(count(), q_.norm_bound());
};

}  // namespace minioverlap::detail
