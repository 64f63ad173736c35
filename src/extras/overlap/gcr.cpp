// Two nested levels of GCR. The inner one gains a digit or two from Wilson-preconditioned steps
// with a rough sign. The outer one needs an accurate sign only once for each such solve, and ever
// less accurate as the residual falls. All systems take their steps together.

#include <deque>

#include "extras/overlap/passes.hpp"
#include "extras/overlap/product.hpp"
#include "extras/overlap/wilson_preconditioner.hpp"
#include "kernels/target.hpp"

namespace minioverlap::detail {
namespace {

/// What an inner solve leaves of its residual, and of the pass's target if that is more.
constexpr double inner_reduction = 0.03;
constexpr double inner_share_of_target = 0.7;
/// A sign's bound is well above its error, so it may exceed the target that it serves by so much.
constexpr double inner_sign_slack = 8;
constexpr double outer_sign_slack = 12;
/// A pass is short, so the outer level has no use for more directions.
constexpr int most_outer_depth = 3;
/// An inner solve ends after so many steps for each direction that it can hold.
constexpr int inner_steps_per_depth = 2;
/// If an outer step leaves more of the residual, the preconditioner does not suit this field, or
/// there is no solution.
constexpr double stalled_reduction = 0.7;

/// The generalised conjugate residual method, which takes its search directions from anywhere.
/// Once `depth` of them are held, the oldest gives way.
class Gcr {
 public:
  Gcr(System& system, int first_slot, int depth)
      : system_(system), first_slot_(first_slot), depth_(depth) {}

  /// Where the next direction is to be written, and D times it.
  Vector direction() const { return direction(steps_ % depth_); }
  Vector image() const { return image(steps_ % depth_); }

  /// Moves x and r along that direction, and returns the new |r|.
  double step(const Vector& x, const Vector& r) {
    const VectorSpace& space = system_.space;
    const int own = steps_++ % depth_;
    for (int j = 0; j < std::min(steps_, depth_); ++j) {
      if (j == own) continue;
      const Complex overlap = space.dot(image(j), image(own)) * inverse_squares_[j];
      space.axpy(-overlap, image(j), image(own));
      space.axpy(-overlap, direction(j), direction(own));
    }
    const double square = space.real_dot(image(own), image(own));
    inverse_squares_[own] = square > 0 ? 1 / square : 0;
    const Complex length = space.dot(image(own), r) * inverse_squares_[own];
    space.axpy(length, direction(own), x);
    space.axpy(-length, image(own), r);
    return space.norm(r);
  }

  int steps() const { return steps_; }
  void forget() { steps_ = 0; }

 private:
  Vector direction(int j) const { return system_.workspace.vector(first_slot_ + 2 * j); }
  Vector image(int j) const { return system_.workspace.vector(first_slot_ + 2 * j + 1); }

  System& system_;
  int first_slot_;
  int depth_;
  int steps_ = 0;
  std::vector<double> inverse_squares_ = std::vector<double>(depth_);
};

constexpr int inner_r_slot = System::first_free_slot;
constexpr int preconditioner_slot = inner_r_slot + 1;
constexpr int outer_slot = preconditioner_slot + WilsonPreconditioner::slots;
int outer_depth(int depth) { return std::min(depth, most_outer_depth); }

/// Both levels, for one system.
struct Nest {
  Nest(System& own, int depth)
      : system(own),
        outer(own, outer_slot, outer_depth(depth)),
        inner(own, outer_slot + 2 * outer_depth(depth), depth),
        inner_r(own.workspace.vector(inner_r_slot)),
        residual(own.space.norm(own.r)) {}

  System& system;
  Gcr outer, inner;
  Vector inner_r;
  double residual;
  double inner_residual = 0;
  double inner_target = 0;
  bool going = true;
};
using Nests = std::vector<Nest*>;

/// Leaves out the nests whose sign failed.
void multiply_or_fail(Nests& nests, const std::vector<Product>& products) {
  const std::vector<SignResult> signs = multiply(products);
  for (std::size_t i = 0; i < signs.size(); ++i) {
    if (signs[i].certified()) continue;
    products[i].system->fail(sign_failure(signs[i], products[i].sign_tolerance));
  }
  drop_if(nests, [](const Nest* nest) { return !nest->system.is_open(); });
}

/// Makes the outer level's next direction.
void inner_solve(Nests nests, const WilsonPreconditioner& preconditioner, int depth) {
  for (Nest* nest : nests) {
    Kokkos::deep_copy(Queue(), nest->outer.direction(), 0.);
    Kokkos::deep_copy(Queue(), nest->inner_r, nest->system.r);
    nest->inner.forget();
    nest->inner_residual = nest->residual;
    nest->inner_target =
        std::max(inner_reduction * nest->residual, inner_share_of_target * nest->system.target);
  }
  while (!nests.empty()) {
    std::vector<WilsonPreconditioner::Job> jobs;
    std::vector<Product> products;
    for (Nest* nest : nests) {
      System& system = nest->system;
      const auto scratch = [&](int i) { return system.workspace.vector(preconditioner_slot + i); };
      jobs.push_back({nest->inner.direction(),
                      nest->inner_r,
                      nest->inner_residual,
                      {scratch(0), scratch(1), scratch(2)}});
      system.result.matvecs += preconditioner.degree();
      system.result.preconditioner_matvecs += preconditioner.degree();
      const double wanted = inner_sign_slack * nest->inner_target / nest->inner_residual;
      products.push_back(
          {&system, nest->inner.image(), nest->inner.direction(), system.relaxed(wanted)});
    }
    preconditioner.apply(jobs);
    multiply_or_fail(nests, products);
    drop_if(nests, [&](Nest* nest) {
      nest->inner_residual = nest->inner.step(nest->outer.direction(), nest->inner_r);
      nest->going = nest->system.record(nest->inner_residual);
      return !nest->going || nest->inner_residual <= nest->inner_target ||
             nest->inner.steps() == inner_steps_per_depth * depth;
    });
  }
}

/// Leaves out the nests whose pass is over.
void outer_step(Nests& nests) {
  std::vector<Product> products;
  drop_if(nests, [&](Nest* nest) {
    System& system = nest->system;
    if (!system.is_open()) return true;
    const Vector direction = nest->outer.direction();
    // The sign that certifies the pass does the work of its last outer step.
    if (nest->inner_residual <= system.target) {
      axpby(1, direction, 1, system.correction);
      return true;
    }
    const double wanted = outer_sign_slack * system.target / system.space.norm(direction);
    products.push_back({&system, nest->outer.image(), direction, system.relaxed(wanted)});
    return false;
  });
  multiply_or_fail(nests, products);
  drop_if(nests, [](Nest* nest) {
    System& system = nest->system;
    const double before = nest->residual;
    nest->residual = nest->outer.step(system.correction, system.r);
    system.restart_from(nest->residual);
    system.save();
    if (nest->residual <= system.target || system.at_limit()) return true;
    system.preconditioned = nest->residual <= stalled_reduction * before;
    return !nest->going || !system.preconditioned;
  });
}

}  // namespace

int gcr_slots(int depth) { return outer_slot + 2 * (outer_depth(depth) + depth); }

void gcr_pass(const Systems& systems, int depth) {
  if (systems.empty()) return;
  const WilsonPreconditioner preconditioner(systems[0]->d.wilson(), systems[0]->mass);
  std::deque<Nest> all;
  Nests nests;
  for (System* system : systems) {
    if (system->preconditioned) nests.push_back(&all.emplace_back(*system, depth));
  }
  while (!nests.empty()) {
    inner_solve(nests, preconditioner, depth);
    outer_step(nests);
  }
  for (System* system : systems) {
    if (!system->preconditioned && system->is_open()) pass_alone(sumr_pass, *system);
  }
}

}  // namespace minioverlap::detail
