#include "minioverlap/linalg/operator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/random.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap {

void HermitianOperator::fill_random(const Vector& x, std::uint64_t seed) const {
  const Communicator& comm = space().comm;
  std::vector<double> sizes(comm.size(), 0.);
  sizes[comm.rank()] = static_cast<double>(space().size);
  comm.sum(sizes.data(), comm.size());
  const auto first =
      static_cast<Index>(std::accumulate(sizes.begin(), sizes.begin() + comm.rank(), 0.));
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

SimpleOperator::SimpleOperator(const Communicator& comm, Index rows)
    : space_{comm, static_cast<Index>(comm.sum(static_cast<double>(rows))), 2 * rows, 1},
      product_(space_.zeros()) {}

double SimpleOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  multiply(product_, in);
  scale(factor, product_);
  for (const auto& term : terms) {
    if (term.coefficient != 0) axpby(term.coefficient, term.vector, 1, product_);
  }
  Kokkos::deep_copy(out, product_);
  return space_.real_dot(out, out);
}

}  // namespace minioverlap
