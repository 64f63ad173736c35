#include "kernels/tree_sum.hpp"
#include "linalg/crs_matrix.hpp"

namespace minioverlap::detail {

void CrsMatrix::multiply_accurately(const Vector& out, const Vector& in) const {
  const CrsMatrix matrix = *this;
  Kokkos::parallel_for(
      "minioverlap::linalg::compensated_rows", Range(0, out.size() / 2), KOKKOS_LAMBDA(Index row) {
        CompensatedSum<double> re;
        CompensatedSum<double> im;
        for (int at = matrix.row_starts(row); at < matrix.row_starts(row + 1); ++at) {
          const Kokkos::complex<double> a = matrix.values(at);
          const Index j = 2 * Index{matrix.columns(at)};
          re.add(a.real() * in(j)-a.imag() * in(j + 1));
          im.add(a.real() * in(j + 1) + a.imag() * in(j));
        }
        out(2 * row) = re.total();
        out(2 * row + 1) = im.total();
      });
}

}  // namespace minioverlap::detail
