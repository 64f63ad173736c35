#pragma once

// The dense algebra of a Krylov basis: products of tall, thin matrices whose columns are vectors of
// one space, orthonormalisation, and the Rayleigh quotient. Block is its public face, for columns
// that lie side by side. The kernels are in block_inner.hpp and block_combine.hpp.

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "core/compensated_sum.hpp"
#include "linalg/tree_sum.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

/// The columns of a tall, thin matrix. They may lie anywhere.
using Columns = std::vector<Vector>;

inline Columns columns_of(const Block& block) {
  Columns columns;
  columns.reserve(block.columns());
  for (int j = 0; j < block.columns(); ++j) columns.push_back(block[j]);
  return columns;
}

/// Columns `begin` to `end` - 1.
inline Columns some_of(const Columns& all, int begin, int end) {
  return Columns(all.begin() + begin, all.begin() + end);
}

/// Throws InputError unless a number that came from a matvec is finite.
inline void check_product(bool is_finite) {
  if (!is_finite) throw InputError("a product with Q gave NaN or infinity");
}

struct RayleighQuotient {
  double value, residual;
};
/// For the unit vector u = y / norm and `image` = A u, returns value = u^+ A u and
/// residual = |A u - value u|. `image` is replaced by A u - value u. Collective.
inline RayleighQuotient rayleigh_quotient(const VectorSpace& space, const Vector& y,
                                          const Vector& image, double norm = 1) {
  double value = 0;
  // The second pass removes the rounding of the first's long sum.
  for (int pass = 0; pass < 2; ++pass) {
    const double part = space.real_dot(y, image) / norm;
    axpby(-part / norm, y, 1, image);
    value += part;
  }
  return {value, space.norm(image)};
}

/// As grow(), with room to spare, since a basis grows by one column at a time.
template <class View>
void grow_ahead(View& view, const char* label, Index size) {
  if (static_cast<Index>(view.size()) < size) grow(view, label, 2 * size);
}

/// Complex products of tall, thin matrices, in parallel over their rows. It keeps its work space.
class BlockProducts {
 public:
  explicit BlockProducts(const VectorSpace& space) : space_(space) {}

  /// a^+ b, with one pass over `a` for each max_batch columns of `b`. The rounding does not grow
  /// with the length of a column. Collective.
  DenseMatrix inner(const Columns& a, const Columns& b);
  /// out = factor basis coefficients + keep out, where each real is one chain of multiply-adds,
  /// two for each column of the basis. The two must not overlap.
  void combine(const Columns& out, double factor, const Columns& basis,
               const DenseMatrix& coefficients, double keep);
  /// out = basis coefficients, where `out` may have columns of the basis.
  void rotate(const Columns& out, const Columns& basis, const DenseMatrix& coefficients);

  /// Makes x a unit vector orthogonal to the orthonormal `basis`, and returns the norm of the part
  /// that was left of it. If that is zero, so is x. Collective.
  double orthonormalise(const Vector& x, const Columns& basis);

 private:
  /// Copies the addresses of the columns, one list after the other, to where kernels can read them.
  double* const* upload_addresses(std::initializer_list<const Columns*> lists);
  /// Copies to coefficients_ those that turn `basis` into `out`, times `factor`. Returns whether
  /// any has an imaginary part.
  bool upload_coefficients(double factor, const DenseMatrix& coefficients, const Columns& basis,
                           const Columns& out);
  /// This rank's part of a^+ b, stored by columns, for `height` columns of a and `width` of b.
  std::vector<Complex> inner_of_panel(double* const* a, int height, double* const* b, int width);

  VectorSpace space_;
  Kokkos::View<char*> addresses_;
  Kokkos::View<double*> coefficients_, sums_, slab_;
  Kokkos::View<CompensatedSum<double>*> partial_sums_;
};

}  // namespace minioverlap::detail
