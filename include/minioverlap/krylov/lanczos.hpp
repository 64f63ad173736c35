#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

/// The Lanczos recurrence (the paper's algorithm 1), for a batch of runs in step:
///
///   beta_j w_(j+1) = Q w_j - alpha_j w_j - beta_(j-1) w_(j-1).
///
/// It owns no vectors. Steps are queued, and the host need not see their scalars until later.
/// All members that make steps are collective.
class Lanczos {
 public:
  enum class Form {
    plain,
    /// With every alpha zero, which is Lanczos on Q^2 in the form of Bidiagonal: w_2k is v_k and
    /// w_(2k+1) is u_k. A step is then one kernel, for w_(j+1) is stored times beta_j.
    squared
  };
  struct Run {
    /// All runs have the same operator, but may count their products apart.
    ScaledOperator* q;
    /// Where w_j is. The unit vector w_0 is only read. In the squared form, w_(j+1) may take the
    /// place of w_(j-1).
    std::function<Vector(int j)> place;
    /// The scalars of an earlier run from the same start. They are used instead of new ones, which
    /// makes the same vectors without a single sum.
    Tridiagonal known{};
    /// In the squared form: the caller changes no vector between steps, other than to narrow it.
    /// Each step's norm then travels with the next step's halo.
    bool untouched = false;
  };
  /// The most steps that are queued before the host looks.
  static constexpr int reach = 32;

  Lanczos(Form form, std::vector<Run> runs);

  /// The steps queued so far.
  int steps() const { return steps_; }
  /// The scalars that the host has seen; beta_j is the last off-diagonal entry.
  const Tridiagonal& tridiagonal(int run = 0) const { return runs_[run].known; }

  /// Makes `needed` steps and fetches their scalars. Where that means waiting for a device, it
  /// makes up to `useful` steps instead.
  void advance(int needed, int useful = 0);
  /// In the squared form: appends the next step of Lanczos on Q^2 to a run's `scalars`. If the host
  /// has not yet seen it, all runs advance, by up to `useful` such steps.
  void extend(Bidiagonal& scalars, int useful, int run = 0);
  /// Leaves a run out of all further steps.
  void stop(int run) { runs_[run].place = nullptr; }

  /// For a caller that has changed the last vector.
  void correct_last_beta(double beta, int run = 0) { runs_[run].known.off_diagonal.back() = beta; }
  /// For a single run in the plain form, whose caller has put other vectors in the places: goes on
  /// as if they had come from steps with these scalars.
  void resume(const Tridiagonal& scalars) {
    runs_[0].known = scalars;
    steps_ = scalars.size();
  }
  /// From now on the places hold vectors of the operator's single precision.
  void use_single_precision() {
    single_ = true;
    first_in_precision_ = steps_;
  }

 private:
  template <class Real>
  void queue_step();
  void orthonormalise_next(int run);
  ScalarAddress alpha(int run, int j);
  ScalarAddress beta(int run, int j, int newest);

  Form form_;
  std::vector<Run> runs_;
  Scalars ring_;
  std::shared_ptr<detail::Combiner> combiner_;
  int steps_ = 0;
  bool single_ = false;
  int first_in_precision_ = 0;
};

/// Says when to do work that costs as much as all steps so far: ever more rarely, so that it stays
/// a small part of the whole.
class Checkpoints {
 public:
  bool due(int steps) {
    if (steps < next_) return false;
    next_ = steps + 8 + steps / 8;
    return true;
  }
  int steps_until_due(int steps) const { return next_ - steps; }

 private:
  int next_ = 8;
};

}  // namespace minioverlap
