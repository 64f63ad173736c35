#include "minioverlap/linalg/dense.hpp"

#include <vector>

#include "linalg/lapack.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace {

using detail::check_lapack;

/// Columns for which LAPACK's blocked algorithms get room.
constexpr int lapack_block = 64;

}  // namespace

std::vector<double> diagonalise(DenseMatrix& matrix) {
  const int n = matrix.rows();
  std::vector<double> values(n);
  if (n == 0) return values;
  const int work_size = (n + 2 + 2 * lapack_block) * n + 2 * lapack_block * lapack_block;
  const int real_size = 1 + 5 * n + 2 * n * n;
  const int integer_size = 3 + 5 * n;
  std::vector<Complex> work(work_size);
  std::vector<double> real_work(real_size);
  std::vector<int> integer_work(integer_size);
  int info = 0;
  // With the upper triangle, OpenBLAS 0.3.21 reads past the end of the matrix.
  zheevd_("V", "L", &n, matrix.data(), &n, values.data(), work.data(), &work_size, real_work.data(),
          &real_size, integer_work.data(), &integer_size, &info, 1, 1);
  check_lapack("zheevd", info);
  return values;
}

BorderedReduction::BorderedReduction(const std::vector<double>& values,
                                     const std::vector<double>& border) {
  // Householder's reduction leaves the first row in place, so the border goes there, and the result
  // is read backwards.
  const int n = static_cast<int>(values.size()) + 1;
  std::vector<double> a(Index{n} * n);
  for (Index i = 1; i < n; ++i) {
    a[i] = border[i - 1];
    a[i * n + i] = values[i - 1];
  }
  const int work_size = lapack_block * n;
  std::vector<double> diagonal(n);
  std::vector<double> off_diagonal(n);
  std::vector<double> reflectors(n);
  std::vector<double> work(work_size);
  int info = 0;
  dsytrd_("L", &n, a.data(), &n, diagonal.data(), off_diagonal.data(), reflectors.data(),
          work.data(), &work_size, &info, 1);
  check_lapack("dsytrd", info);
  dorgtr_("L", &n, a.data(), &n, reflectors.data(), work.data(), &work_size, &info, 1);
  check_lapack("dorgtr", info);
  for (Index j = n - 1; j > 0; --j) {
    t.diagonal.push_back(diagonal[j]);
    t.off_diagonal.push_back(off_diagonal[j - 1]);
    vectors.emplace_back(a.begin() + j * n + 1, a.begin() + (j + 1) * n);
  }
}

}  // namespace minioverlap
