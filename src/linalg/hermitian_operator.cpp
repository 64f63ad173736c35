#include "minioverlap/linalg/hermitian_operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/random.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "linalg/kernel_matvec.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

template <class Operator, class Real>
void apply_each(const Operator& q, const Batch<Real>& batch) {
  for (const FusedMatvec<Real>& column : batch) {
    const auto term = [&](int i) {
      return Term<Real>{column.terms.at(i).coefficient.read(), column.terms.at(i).vector};
    };
    // An operator need not expect a term without a vector.
    const auto count = std::find_if(column.terms.rbegin(), column.terms.rend(),
                                    [](const auto& t) { return t.coefficient.value != 0; })
                           .base() -
                       column.terms.begin();
    const double factor = column.factor.read();
    const double squared =
        count == 0   ? q.apply(column.out, factor, column.in, {})
        : count == 1 ? q.apply(column.out, factor, column.in, {term(0)})
        : count == 2 ? q.apply(column.out, factor, column.in, {term(0), term(1)})
                     : q.apply(column.out, factor, column.in, {term(0), term(1), term(2)});
    if (column.norm) column.norm.write(std::sqrt(squared));
  }
}

}  // namespace

void HermitianOperator::queue(const Batch<double>& batch) const { apply_each(*this, batch); }

void SinglePrecisionOperator::queue(const Batch<float>& batch) const { apply_each(*this, batch); }

void HermitianOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  const Index first = space().comm.sum_before(space().size);
  Kokkos::parallel_for(
      "minioverlap::linalg::fill_random", detail::Range(0, x.size()), KOKKOS_LAMBDA(Index i) {
        x(i) = detail::RandomStream(seed, first + i, detail::Purpose::vector).gaussian();
      });
}

Vector HermitianOperator::from_components(const std::vector<Complex>& components) const {
  const Index size = space().size;
  if (2 * static_cast<Index>(components.size()) != size) {
    throw InputError(fmt::format("expected {} components, not {}", size / 2, components.size()));
  }
  Vector x = space().zeros();
  const auto* reals = reinterpret_cast<const double*>(components.data());
  Kokkos::deep_copy(x, detail::HostSpan<const double>(reals, size));
  return x;
}

std::vector<Complex> HermitianOperator::components(const Vector& x) const {
  std::vector<Complex> values(x.size() / 2);
  auto* reals = reinterpret_cast<double*>(values.data());
  Kokkos::deep_copy(detail::HostSpan<double>(reals, x.size()), x);
  return values;
}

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
