#pragma once

#include "extras/modes/block_products.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

namespace minioverlap::detail {

/// The `count` eigenvectors of a Hermitian matrix that are nearest zero, one after the other.
std::vector<Complex> eigenvectors_nearest_zero(DenseMatrix matrix, int count);

/// Fills `modes` with the eigenvectors nearest zero of the whole matrix Q, which takes a product
/// for each of its columns. Collective.
void find_dense_modes(ScaledOperator& q, const Columns& modes);

}  // namespace minioverlap::detail
