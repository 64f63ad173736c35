#pragma once

#include "core/target.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

struct KernelCoefficient {
  double value;
  const double* times;
  const double* over;

  /// If the host has either scalar, both are taken in at once.
  static KernelCoefficient of(const Coefficient& c) {
    const auto on_host = [](const ScalarAddress& address) { return address && !address.on_device; };
    if (!on_device || on_host(c.times) || on_host(c.over)) return {c.read(), nullptr, nullptr};
    return {c.value, c.times.pointer, c.over.pointer};
  }

  /// Host and device round this alike.
  KOKKOS_FORCEINLINE_FUNCTION double evaluate() const {
    const double product = times != nullptr ? value * *times : value;
    if (over == nullptr) return product;
    return *over == 0 ? 0 : product / *over;
  }
  KOKKOS_FORCEINLINE_FUNCTION double operator()() const { return on_device ? evaluate() : value; }
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code
template <class Real>
struct KernelMatvec {
  Real* out;
  const Real* in;
  KernelCoefficient factor;
  int term_count;
  const Real* terms[max_terms];
  KernelCoefficient coefficients[max_terms];

  static KernelMatvec of(const FusedMatvec<Real>& column) {
    KernelMatvec plain{
        column.out.data(), column.in.data(), KernelCoefficient::of(column.factor), 0, {}, {}};
    for (const auto& term : column.terms) {
      if (term.coefficient.value == 0) continue;
      plain.coefficients[plain.term_count] = KernelCoefficient::of(term.coefficient);
      plain.terms[plain.term_count++] = term.vector.data();
    }
    return plain;
  }
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
