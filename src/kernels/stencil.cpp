#include "kernels/stencil.hpp"

#include <algorithm>
#include <cmath>

#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {
namespace {

template <class Real>
void check_matvec_vectors(const FusedMatvec<Real>& matvec, std::size_t size) {
  bool valid = matvec.in.size() == size && matvec.out.size() == size &&
               matvec.in.data() != matvec.out.data();
  for (const Addend<Real>& term : matvec.terms) {
    if (term.coefficient.value != 0 && term.vector.size() != size) valid = false;
  }
  if (!valid) throw InputError("a product takes two distinct vectors of its operator");
}

}  // namespace

template <class Real>
void Stencil<Real>::queue(const Batch<Real>& batch, WilsonMatrix matrix) {
  const auto size = static_cast<std::size_t>(sites().slots * spinor_reals);
  for (const FusedMatvec<Real>& matvec : batch) check_matvec_vectors(matvec, size);

  const int count = static_cast<int>(batch.size());
  for (int first = 0; first < count; first += max_batch) {
    launch(&batch[first], std::min(max_batch, count - first), matrix);
  }
}

template <class Real>
double Stencil<Real>::apply(FusedMatvec<Real> matvec, WilsonMatrix matrix, const Scalars& norm) {
  matvec.norm = norm.address(0);
  queue({matvec}, matrix);
  return std::pow(norm.read()[0], 2);
}

template class Stencil<double>;
template class Stencil<float>;

}  // namespace minioverlap::detail
