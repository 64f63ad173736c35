#include "minioverlap/linalg/tridiagonal.hpp"

#include <limits>

#include "linalg/lapack.hpp"
#include "minioverlap/linalg/dense.hpp"

namespace minioverlap {
namespace {

/// Bisection and inverse iteration, which cope with the clusters that Lanczos produces. The first
/// `count` values are those asked for. `vectors`, unless null, gets theirs as columns.
std::vector<double> by_bisection(Tridiagonal t, int index, int count, double* vectors) {
  const int n = t.size();
  const int first = index + 1;
  const int last = index + count;
  const double unused = 0;
  const double accuracy = 2 * std::numeric_limits<double>::min();
  t.off_diagonal.resize(n);
  std::vector<double> values(n);
  std::vector<double> work(5 * Index{n});
  std::vector<int> integer_work(5 * Index{n});
  std::vector<int> failures(n);
  int found = 0;
  int info = 0;
  dstevx_(vectors != nullptr ? "V" : "N", "I", &n, t.diagonal.data(), t.off_diagonal.data(),
          &unused, &unused, &first, &last, &accuracy, &found, values.data(), vectors, &n,
          work.data(), integer_work.data(), failures.data(), &info, 1, 1);
  detail::check_lapack("dstevx", info);
  return values;
}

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
  detail::check_lapack("dstevd", info);
  return t.diagonal;
}

}  // namespace

double Tridiagonal::eigenvalue(int index) const {
  return by_bisection(*this, index, 1, nullptr)[0];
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
                            : by_bisection(*this, index, count, z.data());
  pairs.values.resize(count);
  for (auto at = z.begin(); at != z.end(); at += n) pairs.vectors.emplace_back(at, at + n);
  return pairs;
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
  detail::check_lapack("zgtsv", info);
  return x;
}

}  // namespace minioverlap
