#include "linalg/crs_matrix.hpp"

#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>

#include "core/compensated_sum.hpp"
#include "core/views.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

void CrsMatrix::multiply(const Vector& out, const Vector& in) const {
  using Scalar = Kokkos::complex<double>;
  using Space = Kokkos::DefaultExecutionSpace;
  using Device = Kokkos::Device<Space, Space::memory_space>;
  const auto as_complex = [](const Vector& x) {
    return Kokkos::View<Scalar*, Kokkos::LayoutLeft, Device>(reinterpret_cast<Scalar*>(x.data()),
                                                             x.size() / 2);
  };
  const KokkosSparse::CrsMatrix<Scalar, int, Device, void, int> matrix(
      "minioverlap::linalg::sparse", static_cast<int>(out.size() / 2),
      static_cast<int>(in.size() / 2), static_cast<int>(values.size()), values, row_starts,
      columns);
  KokkosSparse::spmv("N", Scalar(1), matrix, as_complex(in), Scalar(0), as_complex(out));
}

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
