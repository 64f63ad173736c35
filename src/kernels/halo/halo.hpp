#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/messages.hpp"
#include "kernels/tuned/layout.hpp"
#include "kernels/tuned/operands.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

/// The half spinors that the tuned stencil's hops take from other ranks: their buffers, and one
/// message for each face.
class Halo {
 public:
  /// Bit h stands for the face of hop h.
  using Faces = Messages::Parts;

  /// A real has `real_bytes`.
  Halo(const Geometry& geometry, const SiteLayout& layout, int real_bytes);

  bool is_empty() const { return layout_.face_start.back() == 0; }
  void reserve(int columns);
  /// Tells the kernels where the faces of their columns are.
  template <class Real>
  void describe(Operands<Real>& operands) const {
    for (int hop = 0; hop < hop_count; ++hop) {
      const Index first = bytes_before_[hop] * operands.column_count;
      operands.faces[hop] = {reinterpret_cast<const Real*>(received_.data() + first),
                             reinterpret_cast<Real*>(to_send_.data() + first),
                             travelling_lanes(hop), wrap(hop)};
    }
    operands.permutations = permutations_.data();
  }

  /// As in Messages, once the faces of so many columns are being packed.
  void prepare(int columns);
  void start();
  void finish();
  /// As Messages::progress(). Returns the faces whose cells can be computed: what they read has
  /// arrived, and what they will pack in turn has left.
  Faces progress(bool wait);
  /// Of all faces, as prepared.
  Index bytes() const { return bytes_before_.back() * columns_; }

 private:
  int travelling_lanes(int hop) const { return layout_.lanes / layout_.lane_grid[hop / 2]; }
  int wrap(int hop) const;

  const SiteLayout& layout_;
  /// These two are for one column.
  std::array<Index, hop_count + 1> bytes_before_{};
  std::vector<Messages::Part> parts_;
  int columns_ = 0;
  Kokkos::View<std::int32_t*> permutations_;
  Messages::Bytes to_send_, received_;
  Messages messages_;
};

}  // namespace minioverlap::detail
