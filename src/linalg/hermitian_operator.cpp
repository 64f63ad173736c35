#include "minioverlap/linalg/hermitian_operator.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdint>

#include "core/random.hpp"
#include "core/target.hpp"
#include "core/views.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

/// Calls q.apply(), and returns |out|^2. Unused terms at the end are left out, since an operator
/// need not expect a term without a vector.
template <class Operator, class Real>
double apply_one(const Operator& q, const FusedMatvec<Real>& matvec) {
  int count = max_terms;
  while (count > 0 && matvec.terms.at(count - 1).coefficient.value == 0) --count;
  const auto term = [&](int i) {
    return Term<Real>{matvec.terms.at(i).coefficient.read(), matvec.terms.at(i).vector};
  };
  const double factor = matvec.factor.read();
  // Terms is an initializer list, whose length is fixed where it is written.
  if (count == 0) return q.apply(matvec.out, factor, matvec.in, {});
  if (count == 1) return q.apply(matvec.out, factor, matvec.in, {term(0)});
  if (count == 2) return q.apply(matvec.out, factor, matvec.in, {term(0), term(1)});
  return q.apply(matvec.out, factor, matvec.in, {term(0), term(1), term(2)});
}

template <class Operator, class Real>
void apply_each(const Operator& q, const Batch<Real>& batch) {
  for (const FusedMatvec<Real>& matvec : batch) {
    const double norm_squared = apply_one(q, matvec);
    if (matvec.norm) matvec.norm.write(std::sqrt(norm_squared));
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

}  // namespace minioverlap
