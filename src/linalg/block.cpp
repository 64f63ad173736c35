#include "minioverlap/linalg/block.hpp"

#include <fmt/core.h>

#include <KokkosBlas2_gemv.hpp>
#include <KokkosBlas3_gemm.hpp>

#include "core/kokkos_compat.hpp"
#include "minioverlap/core/memory.hpp"

// The products are real ones, which do not depend on how a vector interleaves its real and
// imaginary parts: Im x^+ y = -Re x^+ (i y), and (a + i b) x = a x + i (b x).
namespace minioverlap {
namespace {

using RealMatrix = Kokkos::View<double**, Kokkos::LayoutLeft>;

/// c = factor op(a) b + keep c
void real_product(const char* op, double factor, const RealMatrix& a, const RealMatrix& b,
                  double keep, const RealMatrix& c) {
  if (keep == 0) Kokkos::deep_copy(c, 0.);  // it may hold NaN
  if (a.size() == 0 || b.size() == 0) return;
#if defined(KOKKOSKERNELS_ENABLE_TPL_BLAS) || MINIOVERLAP_ON_DEVICE
  if (b.extent(1) > 1) {
    KokkosBlas::gemm(op, "N", factor, a, b, keep, c);
    return;
  }
#endif
  // Kernels' own gemm for the host is far slower than its gemv on tall, thin matrices.
  for (std::size_t j = 0; j < b.extent(1); ++j) {
    KokkosBlas::gemv(op, factor, a, Kokkos::subview(b, Kokkos::ALL, j), keep,
                     Kokkos::subview(c, Kokkos::ALL, j));
  }
}

}  // namespace

Block Block::scratch(const VectorSpace& space, int columns) {
  const Matrix data(Kokkos::view_alloc(Kokkos::WithoutInitializing, "minioverlap::linalg::block"),
                    space.size, columns);
  detail::advise_huge_pages(data.data(), data.size() * sizeof(double));
  return {space, data};
}

Block::Block(const VectorSpace& space, int columns) {
  require_memory(space.comm, columns * space.bytes_per_vector(),
                 fmt::format("a block of {} vectors", columns));
  *this = scratch(space, columns);
}

Block Block::of(const VectorSpace& space, const Vector& x) {
  return {space, Matrix(x.data(), space.size, 1)};
}

Vector Block::operator[](int column) const { return Kokkos::subview(data_, Kokkos::ALL, column); }

Block Block::slice(int begin, int end) const {
  return {space_, Kokkos::subview(data_, Kokkos::ALL, std::make_pair(begin, end))};
}

DenseMatrix Block::inner(const Block& other) const {
  DenseMatrix result(columns(), other.columns());
  if (columns() == 0 || other.columns() == 0) return result;
  const Block rotated = scratch(space_, other.columns());
  for (int j = 0; j < other.columns(); ++j) space_.times_i(other[j], rotated[j]);

  const RealMatrix product("minioverlap::linalg::inner_products", columns(), other.columns());
  const auto host = Kokkos::create_mirror_view(product);
  for (const bool imaginary : {false, true}) {
    real_product("T", 1, data_, imaginary ? rotated.data_ : other.data_, 0, product);
    Kokkos::deep_copy(host, product);
    for (int j = 0; j < other.columns(); ++j) {
      for (int i = 0; i < columns(); ++i) {
        result(i, j) += imaginary ? Complex(0, -host(i, j)) : host(i, j);
      }
    }
  }
  space_.comm.sum(reinterpret_cast<double*>(result.data()), 2 * Index{columns()} * other.columns());
  return result;
}

void Block::combine(double factor, const Block& basis, const DenseMatrix& coefficients,
                    double keep) const {
  const RealMatrix part("minioverlap::linalg::coefficients", basis.columns(), columns());
  const auto host = Kokkos::create_mirror_view(part);
  const Block rotated = scratch(space_, columns());
  for (const bool imaginary : {false, true}) {
    for (int j = 0; j < columns(); ++j) {
      for (int i = 0; i < basis.columns(); ++i) {
        host(i, j) = imaginary ? coefficients(i, j).imag() : coefficients(i, j).real();
      }
    }
    Kokkos::deep_copy(part, host);
    real_product("N", factor, basis.data_, part, imaginary ? 0 : keep,
                 imaginary ? rotated.data_ : data_);
  }
  for (int j = 0; j < columns(); ++j) space_.axpy({0, 1}, rotated[j], (*this)[j]);
}

DenseMatrix Block::project_out(const Block& basis) const {
  DenseMatrix overlaps = basis.inner(*this);
  if (basis.columns() > 0) combine(-1, basis, overlaps, 1);
  return overlaps;
}

}  // namespace minioverlap
