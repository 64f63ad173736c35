#pragma once

// A Column as plain data, to be passed to a kernel by value.

#include "kernels/target.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

struct KernelCoefficient {
  double value;
  const double* times;
  const double* over;

  /// Scalars that the host has are taken in at once.
  static KernelCoefficient of(const Coefficient& c) {
    if (c.times.on_device || c.over.on_device) return {c.value, c.times.pointer, c.over.pointer};
    return {c.read(), nullptr, nullptr};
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
struct KernelColumn {
  Real* out;
  const Real* in;
  KernelCoefficient factor;
  int term_count;
  const Real* terms[max_terms];
  KernelCoefficient coefficients[max_terms];
  /// A term that is neither `in` nor `out`, and so worth a prefetch of its own; or null.
  const Real* streamed;

  static KernelColumn of(const Column<Real>& column) {
    KernelColumn plain{column.out.data(),
                       column.in.data(),
                       KernelCoefficient::of(column.factor),
                       0,
                       {},
                       {},
                       nullptr};
    for (const auto& term : column.terms) {
      if (term.coefficient.value == 0) continue;
      plain.coefficients[plain.term_count] = KernelCoefficient::of(term.coefficient);
      plain.terms[plain.term_count++] = term.vector.data();
      if (term.vector.data() != plain.in && term.vector.data() != plain.out) {
        plain.streamed = term.vector.data();
      }
    }
    return plain;
  }
};
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
