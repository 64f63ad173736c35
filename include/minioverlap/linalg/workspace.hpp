#pragma once

// The work space of an algorithm: vectors in numbered slots, which are allocated on first use and
// then kept, so that repeated evaluations do not pay for page faults again. Each slot has room for
// one vector of the space in double precision. Only affordable() is collective.

#include <vector>

#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class Workspace {
 public:
  explicit Workspace(const VectorSpace& space) : space_(space) {}
  const VectorSpace& space() const { return space_; }

  /// Slot `slot` as `size` reals of either precision. Its content is undefined at first.
  template <class Real>
  VectorOf<Real> vector(int slot, Index size) {
    return VectorOf<Real>(reinterpret_cast<Real*>(address(slot)), size);
  }
  Vector vector(int slot) { return vector<double>(slot, space_.size); }

  /// How many slots there can be: at most `wanted`, and within the free memory. Collective.
  int affordable(int wanted);
  /// How many have been allocated.
  int held() const;
  /// Allocates the first `slots` slots now, so that an iteration need not.
  void reserve(int slots);

  /// Copies a few bytes from the host to where kernels can read them, and returns that address.
  /// The copy is valid until the next call.
  const void* upload(const void* words, Index bytes);

 private:
  double* address(int slot);
  void allocate(const std::vector<int>& slots);

  VectorSpace space_;
  std::vector<Vector> allocations_;
  std::vector<double*> slots_;
  Kokkos::View<char*> uploaded_;
  int known_to_fit_ = 0;
};

}  // namespace minioverlap
