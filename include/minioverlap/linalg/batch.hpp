#pragma once

// The arguments of a fused matvec, which multiplies by the operator Q and updates in one pass:
//
//   out = factor Q in + c_1 x_1 + c_2 x_2 + c_3 x_3,   and, if it is wanted, norm = |out|.
//
// A Lanczos step needs the norm that the previous one found. So that the host need not wait for a
// device in between, norms are left in Scalars, and a Coefficient refers to them by address. A
// Batch holds one fused matvec for each of several right-hand sides; HermitianOperator::queue()
// starts it. Nothing here communicates.

#include <array>
#include <initializer_list>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

/// The address of one number of a Scalars. It is false if it refers to none.
struct ScalarAddress {
  double* pointer = nullptr;
  bool on_device = false;

  explicit operator bool() const { return pointer != nullptr; }
  /// Both are called on the host. If the number is on a device, read() waits for its kernels.
  double read() const;
  void write(double value) const;
};

/// Numbers that one matvec leaves for a later one. They stay on the device, unless there are
/// several ranks, whose sums pass through the host in any case. Copies share their data.
class Scalars {
 public:
  Scalars(const Communicator& comm, int count);

  /// Whether read() never has to wait.
  bool on_host() const { return device_.size() == 0; }
  ScalarAddress address(int i) const {
    return {(on_host() ? host_.data() : device_.data()) + i, !on_host()};
  }
  /// All the numbers, once the kernels that have been launched so far have written them.
  const double* read() const;

 private:
  Kokkos::View<double*, Kokkos::HostSpace> host_;
  Kokkos::View<double*> device_;
};

/// The number value * times / over, where `times` and `over` are read when the matvec runs. One
/// that is left out counts as 1. A divisor of zero gives zero.
struct Coefficient {
  Coefficient(double number = 0, ScalarAddress multiplier = {},  // NOLINT: a number converts
              ScalarAddress divisor = {})
      : value(number), times(multiplier), over(divisor) {}

  /// Evaluates it on the host, which may have to wait for a device.
  double read() const;

  double value;
  ScalarAddress times, over;
};

/// A multiple of a vector, added in the same pass as a matvec.
template <class Real>
struct Term {
  double coefficient = 0;
  VectorOf<Real> vector;
};
/// At most max_terms. A term whose coefficient is zero is not read.
template <class Real>
using Terms = std::initializer_list<Term<Real>>;
inline constexpr int max_terms = 3;

/// A Term whose coefficient may depend on Scalars. One whose `coefficient.value` is zero is not
/// read. On a device, the host waits for the Scalars of all terms but the first.
template <class Real>
struct Addend {
  Coefficient coefficient;
  VectorOf<Real> vector;
};

/// out = factor Q in + the terms. `out` may be a term's vector, but not `in`.
template <class Real>
struct FusedMatvec {
  FusedMatvec(const VectorOf<Real>& result, const Coefficient& multiple,
              const VectorOf<Real>& operand)
      : out(result), factor(multiple), in(operand) {}
  /// Throws InputError if there are too many terms.
  FusedMatvec(const VectorOf<Real>& result, double multiple, const VectorOf<Real>& operand,
              Terms<Real> addends, ScalarAddress length = {});

  VectorOf<Real> out;
  Coefficient factor;
  VectorOf<Real> in;
  std::array<Addend<Real>, max_terms> terms;
  /// Where |out| is to be left. Without it, there is no reduction and no global sum.
  ScalarAddress norm;
  /// A hint that the next matvec will probably take `out` unchanged, so that its halo is worth
  /// sending ahead. It must be the same throughout a batch.
  bool feeds_next = false;
  /// A promise that `in` is the last matvec's `out`, and has not changed since. It too must be the
  /// same throughout a batch.
  bool follows_last = false;
};

/// The released name of FusedMatvec.
template <class Real>
using Column = FusedMatvec<Real>;

/// Matvecs that do not read each other's results. They share the traffic for the matrix, the halo
/// messages and the global sum, max_batch at a time.
template <class Real>
using Batch = std::vector<FusedMatvec<Real>>;
inline constexpr int max_batch = 12;

}  // namespace minioverlap
