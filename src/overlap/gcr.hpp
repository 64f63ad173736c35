#pragma once

// One level of GCR, the generalised conjugate residual method. The caller supplies a search
// direction p, from any source, and its image D p. A step makes D p orthogonal to the earlier
// images, changes p alike, and minimises the residual along it:
//
//   alpha = (D p)^+ r / |D p|^2,   x += alpha p,   r -= alpha D p.
//
// It holds `depth` directions and their images in the system's workspace, from `first_slot` on.
// When they are full, the oldest gives way. step() is collective.

#include <vector>

#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "overlap/system.hpp"

namespace minioverlap::detail {

class Gcr {
 public:
  Gcr(System& system, int first_slot, int depth)
      : system_(system), first_slot_(first_slot), depth_(depth) {}

  /// Where the next direction is to be written, and D times it.
  Vector direction() const { return direction(steps_ % depth_); }
  Vector image() const { return image(steps_ % depth_); }

  /// Moves x and r along that direction, and returns the new |r|. The direction is left out if the
  /// earlier images leave no more than `least_norm` of its own.
  double step(const Vector& x, const Vector& r, double least_norm = 0);

  int steps() const { return steps_; }
  void forget() { steps_ = 0; }

 private:
  Vector direction(int j) const { return system_.workspace.vector(first_slot_ + 2 * j); }
  Vector image(int j) const { return system_.workspace.vector(first_slot_ + 2 * j + 1); }

  System& system_;
  int first_slot_;
  int depth_;
  int steps_ = 0;
  /// 1 / |D p|^2 for each direction, or 0 for one that was left out.
  std::vector<double> inverse_squares_ = std::vector<double>(depth_);
};

}  // namespace minioverlap::detail
