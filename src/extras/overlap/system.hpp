#pragma once

#include <algorithm>
#include <cmath>

#include "extras/overlap/product.hpp"
#include "kernels/target.hpp"
#include "minioverlap/overlap/solve.hpp"

namespace minioverlap::detail {

/// The loosest sign that a solver asks for. Its error is then a few per cent.
inline constexpr double loosest_sign = 0.25;

/// D(mass) x = b for one source of norm 1, on its way to a solution. It gets there in passes: each
/// finds a correction to x, and then a certified sign brings `residual` up to date.
class System {
 public:
  /// The workspace's slots from this one on are free for a pass.
  static constexpr int first_free_slot = 4;

  /// `place` says which solve this is. x starts as zero.
  System(OverlapOperator& overlap, const SolveOptions& given, double mu, const SolveProgress& place,
         const Vector& source, const Vector& solution, Workspace& scratch);

  /// For a pass: one product, with the tolerance of relaxed(). Returns whether its sign held.
  bool apply(OverlapForm form, const Vector& out, const Vector& in, double tolerance);
  /// The tolerance of a sign inside a pass. Rounding would refuse a much smaller one, and the next
  /// pass makes up for the difference.
  double relaxed(double wanted) const;
  /// Signs with errors above the mass blur the lowest modes of D. This stops using them, and
  /// returns whether that changes anything.
  bool stop_relaxing();

  /// Call after each step, with the norm of r. Returns whether it is worth going on.
  bool record(double norm);
  /// Forgets the recursive residuals, in favour of a recomputed one.
  void restart_from(double norm);
  bool stagnates() const;
  bool at_limit() const { return result.iterations >= options.max_iterations; }
  double best() const { return best_; }

  /// Takes x from the store. Returns whether there was one.
  bool load();
  /// Hands x + correction to the store.
  void save() const;
  void fail(std::string message) { result.message = std::move(message); }
  bool is_open() const { return !result.certified && result.message.empty(); }

  OverlapOperator& d;
  const VectorSpace& space;
  const SolveOptions& options;
  const double mass;
  Workspace& workspace;
  const Vector b, x;

  /// b - D x, to within `residual_error`; that is infinite while the residual is only a guess.
  const Vector residual;
  double residual_error = 0;
  /// Its norm after the last pass. A guess does not count.
  double reached = 1;

  /// A pass starts with no correction and with r = residual. It takes r, which it may overwrite, to
  /// a norm of about `target`.
  const Vector correction, r;
  double target = 0;
  /// Cleared where the preconditioner turns out not to help.
  bool preconditioned = true;

  SolveResult result;

 private:
  SolveProgress place_;
  int step_of_best_ = 0;
  double best_ = 1;
  bool blurred_ = false;
  double loosest_ = loosest_sign;
};

/// Systems of one operator and one mass.
using Systems = std::vector<System*>;

/// out = D in, for one of several systems.
struct Product {
  System* system;
  Vector out, in;
  double sign_tolerance;
};
/// Makes the products as one batch, and returns the results of their signs.
std::vector<SignResult> multiply(const std::vector<Product>& products,
                                 OverlapForm form = OverlapForm::plain);
/// The same for a pass, whose system fails with its sign.
void multiply_or_fail(const std::vector<Product>& products, OverlapForm form = OverlapForm::plain);

/// Leaves out the systems for which `is_over` holds.
template <class Item, class Predicate>
void drop_if(std::vector<Item>& items, const Predicate& is_over) {
  items.erase(std::remove_if(items.begin(), items.end(), is_over), items.end());
}

}  // namespace minioverlap::detail
