#pragma once

// What the tuned kernels are given: plain data, to be passed by value.

#include "kernels/layout.hpp"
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
struct KernelColumn {
  Real* out;
  const Real* in;
  KernelCoefficient factor;
  int term_count;
  const Real* terms[max_terms];
  KernelCoefficient coefficients[max_terms];

  static KernelColumn of(const Column<Real>& column) {
    KernelColumn plain{
        column.out.data(), column.in.data(), KernelCoefficient::of(column.factor), 0, {}, {}};
    for (const auto& term : column.terms) {
      if (term.coefficient.value == 0) continue;
      plain.coefficients[plain.term_count] = KernelCoefficient::of(term.coefficient);
      plain.terms[plain.term_count++] = term.vector.data();
    }
    return plain;
  }
};

/// The edge of the box that one hop crosses. Its half spinors lie as a field does, with the columns
/// of a cell side by side, but only with the lanes that travel.
template <class Real>
struct Face {
  const Real* received;
  Real* to_send;
  /// Fewer than the stencil's if those divide this direction: the others' neighbours are local.
  int lanes;
  /// How many cells further on those local neighbours are.
  int wrap;
};

/// The permutations of lanes that each hop needs at an edge, as for permute_words().
enum Permutation { across_lanes, into_face, out_of_face, permutation_count };

template <class Real>
struct Operands {
  KernelColumn<Real> columns[max_batch];
  int column_count;

  const int* neighbours;
  const Real* links;
  int link_rows;
  const Real* clover;  // or null
  double kappa;
  Real time_edge[2];  // the sign of a hop in time that leaves the rank's box
  int spin_swap;      // 2 for g5, else 0

  Face<Real> faces[hop_count];
  const std::int32_t* permutations;
};
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace minioverlap::detail
