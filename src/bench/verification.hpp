#pragma once

// The benchmark's verification: every check that a run must pass to earn a figure of merit. Each
// holds a measured value against an allowed one.
//
//   free_field       Q on a plane wave, against the closed form (free_field.hpp)
//   hermiticity      x^+ Q y against (Q x)^+ y
//   rounding         the declared rounding bound against a measurement (measured_rounding.hpp), and
//   rounding_single  the same in single precision
//   norm_bound       the declared norm bound against the greatest Ritz value
//   sparse_matrix    Q against a matrix that is assembled independently (sparse_baseline.hpp)
//   stored_answer    the tile's answer against values in the program (tile.hpp)
//   known_answer     sign(Q) v against the tile's answer, at every site
//   positivity       v^+ Q sign(Q) v against v^+ |Q| v (mean_modulus.hpp)
//   sign_squared     sign(Q) sign(Q) v against v, for every timed evaluation
//
// No check knows the layout of the operator's vectors. All check_...() are collective.

#include <string>
#include <vector>

#include "bench/faults.hpp"
#include "bench/mean_modulus.hpp"
#include "bench/problem.hpp"
#include "bench/settings.hpp"
#include "bench/sparse_baseline.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {

struct CheckResult {
  std::string name;
  double measured = 0;
  double allowed = 0;

  /// A NaN fails.
  bool passed() const { return measured <= allowed; }
};

class Verification {
 public:
  /// The settings must outlive it.
  explicit Verification(const Settings& settings) : settings_(settings) {}

  /// `q` is an operator on the free_field().
  void check_free_field(const HermitianOperator& q, const Geometry& geometry);
  /// Checks that `q`, which is on the problem's `field`, is Hermitian and keeps its declared
  /// bounds.
  void check_operator(const HermitianOperator& q, const Problem& problem, const GaugeField& field);
  void check_against_matrix(const HermitianOperator& q, const SparseBaseline& matrix);
  /// Checks that x is the sign of the problem's source with this `number`, within `error_bound`. It
  /// needs what check_operator() has measured.
  void check_answer(const HermitianOperator& q, const Problem& problem, int number, const Vector& x,
                    double error_bound);
  /// Checks that y, the sign of the sign of a source, is that source. It overwrites y.
  void check_sign_squared(const HermitianOperator& q, const Vector& y, const Vector& source,
                          double error_bound);
  /// Fails the run unless the evaluation is certified.
  void require_certified(const SignResult& sign);
  /// After the last check, fails a run that has passed in spite of an injected fault. The check for
  /// that fault may not have run, as when the sparse matrix does not fit.
  void require_no_hidden_fault();

  bool passed() const { return failure_.empty(); }
  /// The first thing that went wrong. It is empty while all is well.
  const std::string& failure() const { return failure_; }
  /// The worst case of each check so far, in the order in which they first ran.
  const std::vector<CheckResult>& checks() const { return checks_; }

 private:
  void record(const std::string& name, double measured, double allowed);
  /// Records measured / declared, which may be at most 1.
  void record_ratio(const std::string& name, double measured, double declared,
                    Fault understating_fault);
  void check_against_tile(const HermitianOperator& q, const Problem& problem, int number,
                          const Vector& x, double error_bound);

  const Settings& settings_;
  /// One for each source.
  std::vector<MeanModulus> mean_moduli_;
  std::vector<CheckResult> checks_;
  std::string failure_;
};

}  // namespace minioverlap::bench
