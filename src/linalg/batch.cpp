#include "minioverlap/linalg/batch.hpp"

#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {

double ScalarAddress::read() const {
  if (!on_device) return *pointer;
  double value = 0;
  Kokkos::deep_copy(value, Kokkos::View<double>(pointer));
  return value;
}

void ScalarAddress::write(double value) const {
  if (on_device) {
    Kokkos::deep_copy(detail::ExecutionSpace(), Kokkos::View<double>(pointer), value);
  } else {
    *pointer = value;
  }
}

Scalars::Scalars(const Communicator& comm, int count)
    : host_("minioverlap::linalg::scalars", count) {
  if (detail::on_device && comm.size() == 1) {
    detail::grow(device_, "minioverlap::linalg::scalars", count);
  }
}

const double* Scalars::read() const {
  if (!on_host()) Kokkos::deep_copy(host_, device_);
  return host_.data();
}

double Coefficient::read() const {
  const double multiplier = times ? times.read() : 1;
  const double divisor = over ? over.read() : 1;
  return detail::KernelCoefficient{value, &multiplier, &divisor}.evaluate();
}

template <class Real>
FusedMatvec<Real>::FusedMatvec(const VectorOf<Real>& result, double multiple,
                               const VectorOf<Real>& operand, Terms<Real> addends,
                               ScalarAddress length)
    : out(result), factor(multiple), in(operand), norm(length) {
  if (addends.size() > max_terms) throw InputError("a product takes at most three terms");
  auto next = terms.begin();
  for (const Term<Real>& term : addends) *next++ = {term.coefficient, term.vector};
}

template struct FusedMatvec<double>;
template struct FusedMatvec<float>;

}  // namespace minioverlap
