#include "minioverlap/linalg/dense.hpp"

#include <limits>
#include <vector>

#include "minioverlap/core/types.hpp"

// The trailing size_t arguments are the lengths of Fortran's character arguments.
// NOLINTBEGIN(readability-identifier-naming, readability-named-parameter)
extern "C" {
using LapackComplex = minioverlap::Complex;
void zheevd_(const char*, const char*, const int*, LapackComplex*, const int*, double*,
             LapackComplex*, const int*, double*, const int*, int*, const int*, int*, std::size_t,
             std::size_t);
void dstevd_(const char*, const int*, double*, double*, double*, const int*, double*, const int*,
             int*, const int*, int*, std::size_t);
void dsytrd_(const char*, const int*, double*, const int*, double*, double*, double*, double*,
             const int*, int*, std::size_t);
void dorgtr_(const char*, const int*, double*, const int*, const double*, double*, const int*, int*,
             std::size_t);
void zgtsv_(const int*, const int*, LapackComplex*, LapackComplex*, LapackComplex*, LapackComplex*,
            const int*, int*);
}
// NOLINTEND(readability-identifier-naming, readability-named-parameter)

namespace minioverlap {
namespace {

using detail::check_lapack;

/// Columns for which LAPACK's blocked algorithms get room.
constexpr int lapack_block = 64;

/// All eigenvalues, with their vectors in z.
std::vector<double> by_divide_and_conquer(Tridiagonal t, double* z) {
  const int n = t.size();
  const int work_size = 1 + 4 * n + n * n;
  const int integer_size = 3 + 5 * n;
  t.off_diagonal.resize(n);
  std::vector<double> work(work_size);
  std::vector<int> integer_work(integer_size);
  int info = 0;
  dstevd_("V", &n, t.diagonal.data(), t.off_diagonal.data(), z, &n, work.data(), &work_size,
          integer_work.data(), &integer_size, &info, 1);
  check_lapack("dstevd", info);
  return t.diagonal;
}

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

std::vector<double> Tridiagonal::eigenvector(int index) const {
  return eigenpairs(index, 1).vectors[0];
}

RealEigenpairs Tridiagonal::eigenpairs(int index, int count) const {
  if (count == 0) return {};
  const Index n = size();
  std::vector<double> z(n * count);
  RealEigenpairs pairs;
  pairs.values = count == n ? by_divide_and_conquer(*this, z.data())
                            : detail::by_bisection(*this, index, count, z.data());
  pairs.values.resize(count);
  for (auto at = z.begin(); at != z.end(); at += n) pairs.vectors.emplace_back(at, at + n);
  return pairs;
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

int Tridiagonal::negative_eigenvalues() const {
  // Sylvester's law of inertia, on the pivots of T = L D L^T.
  int count = 0;
  double pivot = 1;
  for (int i = 0; i < size(); ++i) {
    pivot = diagonal[i] - (i > 0 ? off_diagonal[i - 1] * off_diagonal[i - 1] / pivot : 0);
    if (pivot == 0) pivot = std::numeric_limits<double>::min();
    if (pivot < 0) ++count;
  }
  return count;
}

std::vector<Complex> Tridiagonal::resolvent_column(Complex shift, int index) const {
  const int n = size();
  const int one = 1;
  std::vector<Complex> middle(diagonal.begin(), diagonal.end());
  for (Complex& entry : middle) entry -= shift;
  std::vector<Complex> lower(off_diagonal.begin(), off_diagonal.end());
  std::vector<Complex> upper = lower;
  std::vector<Complex> x(n);
  x[index] = 1;
  int info = 0;
  zgtsv_(&n, &one, lower.data(), middle.data(), upper.data(), x.data(), &n, &info);
  check_lapack("zgtsv", info);
  return x;
}

}  // namespace minioverlap
