#pragma once

// The Lanczos recurrence (the paper's algorithm 1):
//
//   beta_j w_(j+1) = Q w_j - alpha_j w_j - beta_(j-1) w_(j-1).
//
// A "run" is the recurrence from one start vector. Several runs take their steps together, and
// share each pass over the matrix. The caller owns the vectors, and says where each w_j is to be.
//
// Steps are queued on the device, and read the scalars of earlier steps there. The host fetches the
// scalars only once for several steps, so it may ask for steps that it does not need yet.
// advance() and extend() are collective.

#include <functional>
#include <memory>
#include <vector>

#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class Lanczos {
 public:
  enum class Form {
    /// The recurrence as it stands above.
    plain,
    /// With every alpha zero, which is Lanczos on Q^2 in the form of Bidiagonal: w_2k is v_k and
    /// w_(2k+1) is u_k. A step is then one kernel, for w_(j+1) is stored times beta_j.
    squared
  };
  struct Run {
    /// All runs have the same operator, but may count their matvecs apart.
    ScaledOperator* q;
    /// Where w_j is. The unit vector w_0 is only read. In the squared form, w_(j+1) may take the
    /// place of w_(j-1).
    std::function<Vector(int j)> place;
    /// The scalars of an earlier run from the same start. They are used instead of new ones, which
    /// makes the same vectors without any global sum.
    Tridiagonal known{};
    /// In the squared form: the caller changes no vector between steps, other than to convert it to
    /// single precision. Each step's norm then travels with the next step's halo.
    bool untouched = false;
  };
  /// The most steps that are queued before the host fetches their scalars.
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
    single_precision_ = true;
    first_step_in_precision_ = steps_;
  }

 private:
  template <class Real>
  FusedMatvec<Real> matvec_of_step(int run);
  template <class Real>
  void queue_step();
  void orthonormalise_next(int run);
  void fetch_scalars();
  ScalarAddress alpha(int run, int j);
  ScalarAddress beta(int run, int j, int newest);

  Form form_;
  std::vector<Run> runs_;
  /// Where the kernels leave alpha and beta of the last steps, for later kernels and for the host.
  Scalars ring_;
  std::shared_ptr<detail::Combiner> combiner_;
  int steps_ = 0;
  bool single_precision_ = false;
  int first_step_in_precision_ = 0;
};

/// Schedules a check whose cost grows with the number of steps, such as finding Ritz values. It is
/// due ever more rarely, so that it stays a small part of the whole.
class Checkpoints {
 public:
  /// If it is due, this also schedules the next one.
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
