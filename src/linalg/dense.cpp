#include "minioverlap/linalg/dense.hpp"

#include <stdexcept>
#include <string>

// The trailing size_t arguments are the lengths of Fortran's character arguments.
// NOLINTBEGIN(readability-identifier-naming, readability-named-parameter)
extern "C" {
using LapackComplex = minioverlap::Complex;
void zheev_(const char*, const char*, const int*, LapackComplex*, const int*, double*,
            LapackComplex*, const int*, double*, int*, std::size_t, std::size_t);
void dstevx_(const char*, const char*, const int*, double*, double*, const double*, const double*,
             const int*, const int*, const double*, int*, double*, double*, const int*, double*,
             int*, int*, int*, std::size_t, std::size_t);
void zgtsv_(const int*, const int*, LapackComplex*, LapackComplex*, LapackComplex*, LapackComplex*,
            const int*, int*);
}
// NOLINTEND(readability-identifier-naming, readability-named-parameter)

namespace minioverlap {
namespace {

void check_lapack(const std::string& routine, int info) {
  if (info != 0) throw std::runtime_error(routine + " failed with code " + std::to_string(info));
}

/// Bisection and inverse iteration, which cope with the clusters that Lanczos produces.
double one_eigenpair(Tridiagonal t, int index, std::vector<double>* vector) {
  const int n = t.size();
  const int which = index + 1;
  const double unused = 0;
  const double accuracy = 2 * std::numeric_limits<double>::min();
  t.off_diagonal.resize(n);
  std::vector<double> values(n);
  std::vector<double> z(n);
  std::vector<double> work(5 * Index{n});
  std::vector<int> integer_work(5 * Index{n});
  std::vector<int> failures(n);
  int found = 0;
  int info = 0;
  dstevx_(vector != nullptr ? "V" : "N", "I", &n, t.diagonal.data(), t.off_diagonal.data(), &unused,
          &unused, &which, &which, &accuracy, &found, values.data(), z.data(), &n, work.data(),
          integer_work.data(), failures.data(), &info, 1, 1);
  check_lapack("dstevx", info);
  if (vector != nullptr) *vector = std::move(z);
  return values[0];
}

}  // namespace

std::vector<double> diagonalise(DenseMatrix& matrix) {
  const int n = matrix.rows();
  std::vector<double> values(n);
  if (n == 0) return values;
  const int work_size = 64 * n;
  std::vector<Complex> work(work_size);
  std::vector<double> real_work(3 * Index{n});
  int info = 0;
  // With the upper triangle, OpenBLAS 0.3.21 reads past the end of the matrix.
  zheev_("V", "L", &n, matrix.data(), &n, values.data(), work.data(), &work_size, real_work.data(),
         &info, 1, 1);
  check_lapack("zheev", info);
  return values;
}

double Tridiagonal::eigenvalue(int index) const { return one_eigenpair(*this, index, nullptr); }

std::vector<double> Tridiagonal::eigenvector(int index) const {
  std::vector<double> vector;
  one_eigenpair(*this, index, &vector);
  return vector;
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
