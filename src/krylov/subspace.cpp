#include "krylov/subspace.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"

namespace minioverlap::detail {
namespace {

/// Returns whichever of `current` and `previous` holds the result.
template <class Real>
VectorOf<Real> chebyshev_recurrence(ScaledOperator& q, VectorOf<Real> current,
                                    VectorOf<Real> previous, const VectorOf<Real>& image,
                                    int degree, double cutoff, double upper) {
  const double slope = 2 / (upper * upper - cutoff * cutoff);
  const double offset = -1 - slope * cutoff * cutoff;
  for (int k = 0; k < degree; ++k) {
    const double twice = k > 0 ? 2 : 1;
    q.apply(image, 1, current);
    q.apply(previous, twice * slope, image, {{twice * offset, current}, {1 - twice, previous}});
    std::swap(previous, current);
  }
  return current;
}

}  // namespace

void Subspace::resize(int new_size) {
  spare_ = {};
  require_memory(q_.space().comm, (3. * new_size + 4) * q_.space().bytes_per_vector(),
                 fmt::format("an eigensolver with {} vectors", new_size));
  const Block resized(q_.space(), new_size);
  for (int j = 0; j < new_size; ++j) {
    if (j < size()) {
      Kokkos::deep_copy(resized[j], basis_[j]);
    } else {
      q_.unscaled().fill_random(resized[j], next_seed_++);
    }
  }
  basis_ = resized;
  spare_ = Block(q_.space(), new_size);
}

void Subspace::filter(int column, int degree, double cutoff, double upper, bool single_precision) {
  const Vector y = basis_[column];
  if (single_precision && q_.single() != nullptr) {
    const auto slot = [&](int i) { return workspace_.vector<float>(i, q_.size<float>()); };
    q_.single()->narrow(slot(0), y);
    Kokkos::deep_copy(y, 0.);
    q_.single()->widen_and_add(
        y, chebyshev_recurrence(q_, slot(0), slot(1), slot(2), degree, cutoff, upper));
  } else {
    Kokkos::deep_copy(y, chebyshev_recurrence(q_, y, workspace_.vector(0), workspace_.vector(1),
                                              degree, cutoff, upper));
  }
}

void Subspace::rotate(const DenseMatrix& rotation) {
  spare_.combine(1, basis_, rotation, 0);
  std::swap(basis_, spare_);
}

/// By the eigenvectors of the Gram matrix (Stathopoulos and Wu, SIAM J. Sci. Comput. 23, 2002).
void Subspace::orthonormalise() {
  for (int j = 0; j < size(); ++j) {
    const double norm = q_.space().norm(basis_[j]);
    if (!std::isfinite(norm)) throw InputError("a product with Q gave NaN or infinity");
    scale(1 / norm, basis_[j]);
  }
  for (double condition = 1e16; condition > 8;) {
    DenseMatrix gram = basis_.inner(basis_);
    const std::vector<double> values = diagonalise(gram);
    const double floor = 1e-15 * values.back();
    for (int j = 0; j < size(); ++j) {
      for (int i = 0; i < size(); ++i) gram(i, j) /= std::sqrt(std::max(values[j], floor));
    }
    rotate(gram);
    condition = values.back() / std::max(values.front(), floor);
  }
}

std::vector<double> Subspace::rayleigh_ritz(bool squared) {
  orthonormalise();
  for (int j = 0; j < size(); ++j) q_.apply(spare_[j], 1, basis_[j]);
  DenseMatrix projected = (squared ? spare_ : basis_).inner(spare_);
  std::vector<double> values = diagonalise(projected);
  rotate(projected);
  return values;
}

std::pair<double, double> Subspace::modulus_and_residual(int column) {
  const Vector y = basis_[column];
  const double value = q_.apply(workspace_.vector(0), 1, y);
  const double squared = q_.apply(workspace_.vector(1), 1, workspace_.vector(0), {{-value, y}});
  return {std::sqrt(value), std::sqrt(squared)};
}

void Subspace::separate_signs(int column, double ritz_value, double allowed) {
  const Vector y = basis_[column];
  const Vector rest = workspace_.vector(0);
  const double residual = std::sqrt(q_.apply(rest, 1, y, {{-ritz_value, y}}));
  if (residual <= allowed) return;
  // y + Q y / lambda, with |lambda| = |Q y|
  const double lambda = std::copysign(std::hypot(ritz_value, residual), ritz_value);
  axpby(1 / lambda, rest, 1 + ritz_value / lambda, y);
}

}  // namespace minioverlap::detail
