#include "minioverlap/linalg/tridiagonal.hpp"

#include <limits>
#include <stdexcept>

// The trailing size_t arguments are the lengths of Fortran's character arguments.
// NOLINTBEGIN(readability-identifier-naming, readability-named-parameter)
extern "C" {
void dstevx_(const char*, const char*, const int*, double*, double*, const double*, const double*,
             const int*, const int*, const double*, int*, double*, double*, const int*, double*,
             int*, int*, int*, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming, readability-named-parameter)

namespace minioverlap {
namespace detail {

void check_lapack(const std::string& routine, int info) {
  if (info != 0) throw std::runtime_error(routine + " failed with code " + std::to_string(info));
}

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
  check_lapack("dstevx", info);
  return values;
}

}  // namespace detail

double Tridiagonal::eigenvalue(int index) const {
  return detail::by_bisection(*this, index, 1, nullptr)[0];
}

}  // namespace minioverlap
