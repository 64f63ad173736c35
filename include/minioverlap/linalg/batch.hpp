#pragma once

#include <array>
#include <initializer_list>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/linalg/vector.hpp"

// Products that are queued: several at a time, and with scalars that the host has not yet seen.
namespace minioverlap {

/// Where one number of a Scalars is, or nowhere.
struct ScalarAddress {
  double* pointer = nullptr;
  bool on_device = false;

  explicit operator bool() const { return pointer != nullptr; }
  /// From the host. On a device, these wait for it.
  double read() const;
  void write(double value) const;
};

/// Numbers that one product leaves for a later one. They stay on the device, unless there are
/// several ranks, whose sums pass through the host in any case. Copies share their data.
class Scalars {
 public:
  Scalars(const Communicator& comm, int count);

  /// Whether read() never has to wait.
  bool on_host() const { return device_.size() == 0; }
  ScalarAddress address(int i) const {
    return {(on_host() ? host_.data() : device_.data()) + i, !on_host()};
  }
  /// All of them, as everything queued so far leaves them.
  const double* read() const;

 private:
  Kokkos::View<double*, Kokkos::HostSpace> host_;
  Kokkos::View<double*> device_;
};

/// value * times / over, with the scalars as they are when the product runs. Those that are left
/// out count as 1. A divisor of zero gives zero.
struct Coefficient {
  Coefficient(double number = 0, ScalarAddress multiplier = {},  // NOLINT: a number is one
              ScalarAddress divisor = {})
      : value(number), times(multiplier), over(divisor) {}

  /// From the host, which may have to wait.
  double read() const;

  double value;
  ScalarAddress times, over;
};

/// A multiple of a vector, added in the same pass as a product with the operator.
template <class Real>
struct Term {
  double coefficient = 0;
  VectorOf<Real> vector;
};
/// At most max_terms. A term whose coefficient is zero is not read.
template <class Real>
using Terms = std::initializer_list<Term<Real>>;
inline constexpr int max_terms = 3;

/// The same in a queued product. One whose `coefficient.value` is zero is not read.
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
  /// Hints, for all columns of a batch alike. The next product will probably take `out` as it is,
  /// so its halo is worth sending ahead; and `in` is the last product's `out`, untouched since.
  bool feeds_next = false;
  bool follows_last = false;
};

/// The released name of FusedMatvec.
template <class Real>
using Column = FusedMatvec<Real>;

/// Products that do not read each other's results. They share the traffic for the matrix, the halo
/// messages and the global sum, max_batch at a time.
template <class Real>
using Batch = std::vector<FusedMatvec<Real>>;
inline constexpr int max_batch = 12;

}  // namespace minioverlap
