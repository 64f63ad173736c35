#include "minioverlap/core/memory.hpp"
#include "overlap/iteration.hpp"
#include "overlap/wilson_preconditioner.hpp"

namespace minioverlap::detail {
namespace {

/// The generalised conjugate residual method, which takes its search directions from anywhere.
/// Once `depth` of them are held, the oldest gives way.
class Gcr {
 public:
  Gcr(const Iteration& iteration, int depth)
      : iteration_(iteration), d_(iteration.d), depth_(depth) {}

  /// Where the next direction is to be written.
  Vector next_direction() {
    if (steps_ == static_cast<int>(pairs_.size()) && steps_ < depth_) {
      pairs_.push_back({d_.space().zeros(), d_.space().zeros()});
    }
    return pairs_[steps_ % depth_].direction;
  }

  /// Moves x and r along that direction, and returns the new |r|.
  double step(const Vector& x, const Vector& r, double sign_tolerance) {
    const VectorSpace& space = d_.space();
    const int slot = steps_++ % depth_;
    const auto& [direction, image] = pairs_[slot];
    d_.apply(image, direction, iteration_.sign_tolerance(sign_tolerance));
    for (int j = 0; j < std::min(steps_, depth_); ++j) {
      if (j == slot) continue;
      const Complex overlap = space.dot(pairs_[j].image, image);
      space.axpy(-overlap, pairs_[j].image, image);
      space.axpy(-overlap, pairs_[j].direction, direction);
    }
    const double norm = space.norm(image);
    scale(norm > 0 ? 1 / norm : 0, image);
    scale(norm > 0 ? 1 / norm : 0, direction);
    const Complex length = space.dot(image, r);
    space.axpy(length, direction, x);
    space.axpy(-length, image, r);
    return space.norm(r);
  }

  void forget() { steps_ = 0; }

 private:
  struct Pair {
    Vector direction, image;
  };
  const Iteration& iteration_;
  OverlapOperator& d_;
  int depth_;
  int steps_ = 0;
  std::vector<Pair> pairs_;
};

}  // namespace

/// Two nested levels of GCR. The inner one gains a digit or two from Wilson-preconditioned steps
/// with a rough sign. The outer one needs an accurate sign only once for each such solve, and ever
/// less accurate as the residual falls.
void gcr_pass(Iteration& iteration, const Vector& x, const Vector& r, double target) {
  OverlapOperator& d = iteration.d;
  const VectorSpace& space = d.space();
  const WilsonPreconditioner preconditioner(d.wilson(), d.mass());
  if (!preconditioner.is_useful()) return sumr_pass(iteration, x, r, target);

  const double room = 0.1 * available_bytes(space.comm) / space.comm.max(space.bytes_per_vector());
  const int depth = static_cast<int>(std::clamp(room, 2., 16.));
  Gcr outer(iteration, std::min(depth, 6));
  Gcr inner(iteration, depth);
  const Vector inner_r = space.zeros();
  double residual = space.norm(r);
  for (bool going = true; going && residual > target;) {
    const Vector correction = outer.next_direction();
    Kokkos::deep_copy(correction, 0.);
    Kokkos::deep_copy(inner_r, r);
    inner.forget();
    const double inner_target = std::max(0.03 * residual, 0.7 * target);
    double inner_residual = residual;
    for (int k = 0; k < 2 * depth && going && inner_residual > inner_target; ++k) {
      preconditioner.apply(inner.next_direction(), inner_r);
      iteration.preconditioner_matvecs += preconditioner.degree();
      inner_residual = inner.step(correction, inner_r, 2 * inner_target / inner_residual);
      going = iteration.record(inner_residual);
    }

    const double before = residual;
    residual = outer.step(x, r, target / space.norm(correction));
    // Either the preconditioner does not suit this field, or there is no solution.
    if (residual > 0.7 * before) {
      iteration.restart_from(residual);
      if (!iteration.at_limit()) sumr_pass(iteration, x, r, target);
      return;
    }
    iteration.restart_from(residual);
  }
}

}  // namespace minioverlap::detail
