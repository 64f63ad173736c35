// Two nested levels of GCR. The inner one gains a digit or two from Wilson-preconditioned steps
// with a rough sign. The outer one needs an accurate sign only once for each such solve, and ever
// less accurate as the residual falls. All systems take their steps together.

#include <algorithm>
#include <cmath>
#include <deque>
#include <vector>

#include "core/views.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "overlap/system.hpp"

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
/// Below this mass the cause is a zero mode, which rough signs would blur for SUMR too. On a field
/// of constant flux, strict signs take 0.6 of the products at mass 3e-4, and 1.15 at this one.
constexpr double least_relaxed_mass = 1e-3;

/// A polynomial in M, in single precision, that approximates 1 + weight / (M + shift). The pole
/// stands for the light modes of D(mu), and the constant for all others, on which D is near 1.
class WilsonPreconditioner {
 public:
  /// Allocates nothing, and does not set single precision up.
  WilsonPreconditioner(const WilsonOperator& q, double mass) : q_(q) {
    // The spectrum of kappa H fills an ellipse with half axes of 8 kappa and 4 kappa in the free
    // field. The real one shrinks to kappa / kappa_c, which the plaquette predicts well enough.
    const double kappa = q.options().kappa;
    const double plaquette = std::clamp(q.plaquette(), 0., 1.);
    const double clover = clover_reach * std::abs(q.options().csw) * (1 - plaquette);
    const double real_axis = kappa * (4 + 4 * plaquette + clover);
    const double imaginary_axis = kappa * (3 + plaquette);
    useful_ = real_axis > 1 + least_overhang;

    // Near the ellipse's left end, M = -overhang + i p has the polar factor -1 + i p / overhang.
    const double overhang = std::max(real_axis - 1, least_overhang);
    const double gap =
        2 * overhang * mass + kappa * (extra_gap + extra_gap_if_rough * (1 - plaquette));
    shift_ = overhang + gap;
    weight_ = pole_weight * overhang * (1 - mass);
    focus_ = std::sqrt(real_axis * real_axis - imaginary_axis * imaginary_axis);
    degree_ = static_cast<int>(
        std::clamp(error_exponent * imaginary_axis / gap, least_degree, most_degree));
  }

  /// False if kappa is not beyond its critical value, so that D has no light modes to match.
  bool is_useful() const { return useful_; }
  int degree() const { return degree_; }

  /// It takes so many of the first free slots in the workspace of each job.
  static constexpr int slots = 3;
  struct Job {
    Vector out, in;
    /// That of `in`, which is not zero. The result is divided by it.
    double norm;
    Workspace& workspace;
  };
  /// Chebyshev iteration for (M + shift) y = centre b: one kernel a step, and no inner products.
  void apply(const std::vector<Job>& jobs) const {
    const SinglePrecisionOperator& single = *q_.single_precision();
    // Iterate k is in slot 1 + k % 2, but for the first, which is b itself.
    const auto iterate = [&](const Job& job, int k) {
      const int slot = k > 0 ? 1 + k % 2 : 0;
      return job.workspace.vector<float>(System::first_free_slot + slot, single.size());
    };
    const double centre = 1 + shift_;
    for (const Job& job : jobs) {
      axpby(weight_ / (centre * job.norm), job.in, 0, job.out);
      single.narrow(iterate(job, 0), job.out);
      scale(centre / weight_, job.out);
    }

    const double quarter = focus_ * focus_ / (4 * centre * centre);
    double omega = 2;
    Batch<float> batch;
    for (int k = 0; k < degree_; ++k) {
      omega = 1 / (1 - quarter * omega);
      batch.clear();
      for (const Job& job : jobs) {
        batch.push_back({iterate(job, k + 1),
                         -omega / centre,
                         iterate(job, k),
                         {{omega / centre, iterate(job, k)},
                          {k > 0 ? 1 - omega : 0, iterate(job, k - 1)},
                          {omega, iterate(job, 0)}}});
      }
      q_.queue_dirac(batch);
    }
    for (const Job& job : jobs) single.widen_and_add(job.out, iterate(job, degree_));
  }

 private:
  /// The least distance by which the spectrum of M must reach beyond zero.
  static constexpr double least_overhang = 0.02;
  /// How much further a clover term takes it, for each kappa csw (1 - plaquette).
  static constexpr double clover_reach = 0.8;
  /// The match is loose, the more so on rough fields, and a heavier Wilson mass does better than
  /// the exact one. It is heavier by kappa times these; the second is for each 1 - plaquette. They
  /// and error_exponent were tuned by the products of whole solves, above all on rough fields.
  static constexpr double extra_gap = 0.27;
  static constexpr double extra_gap_if_rough = 0.5;
  /// The pole's weight, in overhangs. It is 2 in the free field.
  static constexpr double pole_weight = 2.5;
  /// The error of the polynomial falls about as exp(-degree gap / imaginary axis).
  static constexpr double error_exponent = 3.5;
  static constexpr double least_degree = 4;
  static constexpr double most_degree = 100;

  const WilsonOperator& q_;
  bool useful_;
  double shift_, weight_, focus_;
  int degree_;
};

/// The generalised conjugate residual method, which takes its search directions from anywhere.
/// Once `depth` of them are held, the oldest gives way.
class Gcr {
 public:
  Gcr(System& system, int first_slot, int depth)
      : system_(system), first_slot_(first_slot), depth_(depth) {}

  /// Where the next direction is to be written, and D times it.
  Vector direction() const { return direction(steps_ % depth_); }
  Vector image() const { return image(steps_ % depth_); }

  /// Moves x and r along that direction, and returns the new |r|. The direction is left out if the
  /// earlier images leave no more than `least_norm` of its own.
  double step(const Vector& x, const Vector& r, double least_norm = 0) {
    const VectorSpace& space = system_.space;
    const int own = steps_++ % depth_;
    for (int j = 0; j < std::min(steps_, depth_); ++j) {
      if (j == own) continue;
      const Complex overlap = space.dot(image(j), image(own)) * inverse_squares_[j];
      space.axpy(-overlap, image(j), image(own));
      space.axpy(-overlap, direction(j), direction(own));
    }
    const double square = space.real_dot(image(own), image(own));
    inverse_squares_[own] = square > least_norm * least_norm ? 1 / square : 0;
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

constexpr int inner_r_slot = System::first_free_slot + WilsonPreconditioner::slots;
constexpr int outer_slot = inner_r_slot + 1;
int outer_depth(int depth) { return std::min(depth, most_outer_depth); }

/// Both levels, for one system.
struct NestedGcr {
  System& system;
  int depth;
  Gcr outer{system, outer_slot, outer_depth(depth)};
  Gcr inner{system, outer_slot + 2 * outer_depth(depth), depth};
  Vector inner_r = system.workspace.vector(inner_r_slot);
  double residual = system.space.norm(system.r);
  double inner_residual = 0;
  double inner_target = 0;
  bool going = true;
};
using Solvers = std::vector<NestedGcr*>;

/// Makes the outer level's next direction.
void inner_solve(Solvers solvers, const WilsonPreconditioner& preconditioner) {
  for (NestedGcr* solver : solvers) {
    Kokkos::deep_copy(ExecutionSpace(), solver->outer.direction(), 0.);
    Kokkos::deep_copy(ExecutionSpace(), solver->inner_r, solver->system.r);
    solver->inner.forget();
    solver->inner_residual = solver->residual;
    solver->inner_target =
        std::max(inner_reduction * solver->residual, inner_share_of_target * solver->system.target);
  }
  while (!solvers.empty()) {
    std::vector<WilsonPreconditioner::Job> jobs;
    std::vector<Product> products;
    for (NestedGcr* solver : solvers) {
      System& system = solver->system;
      jobs.push_back(
          {solver->inner.direction(), solver->inner_r, solver->inner_residual, system.workspace});
      system.result.matvecs += preconditioner.degree();
      system.result.preconditioner_matvecs += preconditioner.degree();
      const double wanted = inner_sign_slack * solver->inner_target / solver->inner_residual;
      products.push_back(
          {&system, solver->inner.image(), solver->inner.direction(), system.relaxed(wanted)});
    }
    preconditioner.apply(jobs);
    multiply_or_fail(products);
    boost::remove_erase_if(solvers, [&](NestedGcr* solver) {
      if (!solver->system.is_open()) return true;
      solver->inner_residual = solver->inner.step(solver->outer.direction(), solver->inner_r);
      solver->going = solver->system.record(solver->inner_residual);
      return !solver->going || solver->inner_residual <= solver->inner_target ||
             solver->inner.steps() == inner_steps_per_depth * solver->depth;
    });
  }
}

/// Leaves out the solvers whose pass is over.
void outer_step(Solvers& solvers) {
  std::vector<Product> products;
  boost::remove_erase_if(solvers, [&](NestedGcr* solver) {
    System& system = solver->system;
    if (!system.is_open()) return true;
    const Vector direction = solver->outer.direction();
    // The sign that certifies the pass does the work of its last outer step.
    if (solver->inner_residual <= system.target) {
      axpby(1, direction, 1, system.correction);
      return true;
    }
    const double wanted = outer_sign_slack * system.target / system.space.norm(direction);
    products.push_back({&system, solver->outer.image(), direction, system.relaxed(wanted)});
    return false;
  });
  multiply_or_fail(products);
  boost::remove_erase_if(solvers, [](NestedGcr* solver) {
    System& system = solver->system;
    if (!system.is_open()) return true;
    const double before = solver->residual;
    solver->residual = solver->outer.step(system.correction, system.r);
    system.restart_from(solver->residual);
    system.save();
    if (solver->residual <= system.target || system.at_limit()) return true;
    system.preconditioned = solver->residual <= stalled_reduction * before;
    return !solver->going || !system.preconditioned;
  });
}

}  // namespace

/// D is linear in the mass, so D(m) x = b gives D(mu) x = ((1 - mu) b + (mu - m) x) / (1 - m).
void start_from_solutions(System& system, std::vector<Solution> solutions) {
  // Their own residuals are taken as zero, and one that adds less than this to the span of the
  // others would only magnify them.
  const double least_norm = 10 * system.options.tolerance;
  const double mu = system.mass;
  // The most that each alone would leave of the residual.
  const auto leaves = [&](const Solution& known) {
    return known.mass == mu ? 0 : std::abs(known.mass - mu) / (known.mass + mu);
  };
  std::stable_sort(solutions.begin(), solutions.end(),
                   [&](const auto& one, const auto& other) { return leaves(one) < leaves(other); });
  Gcr gcr(system, System::first_free_slot, static_cast<int>(solutions.size()));
  for (const auto& [mass, x] : solutions) {
    Kokkos::deep_copy(ExecutionSpace(), gcr.direction(), x);
    axpby((1 - mu) / (1 - mass), system.b, 0, gcr.image());
    axpby((mu - mass) / (1 - mass), x, 1, gcr.image());
    gcr.step(system.x, system.residual, least_norm);
    system.residual_error = INFINITY;
  }
}

bool uses_gcr(const WilsonOperator& q, const SolveOptions& options) {
  return options.solver == "gcr" && WilsonPreconditioner(q, 0).is_useful();
}

int gcr_slots(int depth) { return outer_slot + 2 * (outer_depth(depth) + depth); }

void gcr_pass(const Systems& systems, int depth) {
  if (systems.empty()) return;
  const WilsonPreconditioner preconditioner(systems[0]->d.wilson(), systems[0]->mass);
  std::deque<NestedGcr> all;
  Solvers solvers;
  for (System* system : systems) {
    if (system->preconditioned) solvers.push_back(&all.emplace_back(NestedGcr{*system, depth}));
  }
  while (!solvers.empty()) {
    inner_solve(solvers, preconditioner);
    outer_step(solvers);
  }
  for (System* system : systems) {
    if (system->preconditioned || !system->is_open()) continue;
    if (system->mass < least_relaxed_mass) system->stop_relaxing();
    sumr_pass(*system);
  }
}

}  // namespace minioverlap::detail
