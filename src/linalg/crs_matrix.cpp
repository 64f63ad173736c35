#include "linalg/crs_matrix.hpp"

#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>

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

}  // namespace minioverlap::detail
