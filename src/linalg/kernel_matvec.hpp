#pragma once

// The arguments of a fused matvec, out = factor Q in + sum_t c_t x_t, in the form that a kernel
// captures: plain pointers in place of Views, and without the terms that are not used. They own
// nothing, so the vectors and scalars must live until the kernel has run.

#include "core/target.hpp"
#include "minioverlap/linalg/batch.hpp"

namespace minioverlap::detail {

/// A Coefficient: value * *times / *over, where a null pointer counts as 1.
struct KernelCoefficient {
  double value;
  const double* times;
  const double* over;

  /// A device cannot read a scalar on the host. If there is one, the whole coefficient is evaluated
  /// now. In a build without a device it always is.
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
  /// The number, as a kernel reads it.
  KOKKOS_FORCEINLINE_FUNCTION double operator()() const { return on_device ? evaluate() : value; }
};

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array is not available in device code

/// The coefficients of the terms.
class TermCoefficients {
 public:
#if MINIOVERLAP_ON_DEVICE
  // A whole batch must fit into most_functor_bytes. So only the first term, which is all that a
  // Lanczos step has, reads its scalars in the kernel. For those of the others, the host waits.
  void set(int t, const Coefficient& c) {
    if (t == 0) {
      first_ = KernelCoefficient::of(c);
    } else {
      others_[t - 1] = c.read();
    }
  }
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int t) const {
    return t == 0 ? first_() : others_[t - 1];
  }

 private:
  KernelCoefficient first_;
  double others_[max_terms - 1];
#else
  void set(int t, const Coefficient& c) { all_[t] = KernelCoefficient::of(c); }
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int t) const { return all_[t](); }

 private:
  KernelCoefficient all_[max_terms];
#endif
};

template <class Real>
struct KernelMatvec {
  Real* out;
  const Real* in;
  KernelCoefficient factor;
  int term_count;
  const Real* terms[max_terms];
  TermCoefficients coefficients;

  static KernelMatvec of(const FusedMatvec<Real>& matvec) {
    KernelMatvec plain{};
    plain.out = matvec.out.data();
    plain.in = matvec.in.data();
    plain.factor = KernelCoefficient::of(matvec.factor);
    for (const auto& term : matvec.terms) {
      if (term.coefficient.value == 0) continue;
      plain.coefficients.set(plain.term_count, term.coefficient);
      plain.terms[plain.term_count] = term.vector.data();
      ++plain.term_count;
    }
    return plain;
  }
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
