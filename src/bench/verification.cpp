#include "bench/verification.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "bench/faults.hpp"
#include "bench/free_field.hpp"
#include "bench/mean_modulus.hpp"
#include "bench/measured_rounding.hpp"
#include "bench/problem.hpp"
#include "bench/site_vectors.hpp"
#include "bench/sparse_baseline.hpp"
#include "bench/tile.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap::bench {
namespace {

/// What a check allows for its own rounding, and for that of one matvec.
constexpr double rounding_allowance = 1e-12;

/// |Re x^+ Q y - Re (Q x)^+ y| for random unit vectors. The root of the dimension scales that to
/// about the relative size of Q - Q^+.
double hermiticity_error(const HermitianOperator& q, const Matvec& matvec) {
  const VectorSpace& space = q.space();
  const Vector x = space.zeros();
  const Vector y = space.zeros();
  const Vector image = space.zeros();
  q.fill_random(x, 11);
  q.fill_random(y, 12);
  matvec(image, y);
  const double x_qy = space.real_dot(x, image);
  matvec(image, x);
  const double qx_y = space.real_dot(image, y);
  return std::abs(x_qy - qx_y) / (space.norm(x) * space.norm(y)) *
         std::sqrt(static_cast<double>(space.dimension));
}

}  // namespace

void Verification::check_free_field(const HermitianOperator& q, const Geometry& geometry) {
  const Matvec matvec = matvec_with_fault(q, settings_.fault, Fault::scale);
  record("free_field", free_field_error(q, matvec, geometry, settings_.wilson), rounding_allowance);
}

void Verification::check_operator(const HermitianOperator& q, const Problem& problem,
                                  const GaugeField& field) {
  const Matvec matvec = matvec_with_fault(q, settings_.fault, Fault::scale);
  record("hermiticity", hermiticity_error(q, matvec), rounding_allowance);

  // If the ranks declare different bounds, the least of them must hold.
  const Communicator& comm = problem.geometry().comm();
  const double rounding =
      measured_rounding(q, Precision::double_precision, field, settings_.wilson);
  record_ratio("rounding", rounding, comm.min(q.rounding_error()), Fault::rounding);
  if (const SinglePrecisionOperator* single = q.single_precision()) {
    const double in_single =
        measured_rounding(q, Precision::single_precision, field, settings_.wilson);
    record_ratio("rounding_single", in_single, comm.min(single->rounding_error()),
                 Fault::single_rounding);
  }

  // The run of Lanczos that check_answer() will need also gives the Ritz values for the norm bound.
  for (int number = 0; number < settings_.sources && passed(); ++number) {
    mean_moduli_.push_back(mean_modulus(q, problem.make_source(q, number)));
    const SignResult& lanczos = mean_moduli_.back().lanczos;
    if (lanczos.ritz_range) {
      record_ratio("norm_bound", lanczos.ritz_range->upper,
                   comm.min(q.norm_bound()) * (1 + rounding_allowance), Fault::norm);
    }
    require_certified(lanczos);
  }
}

void Verification::check_against_matrix(const HermitianOperator& q, const SparseBaseline& matrix) {
  const Matvec matvec = matvec_with_fault(q, settings_.fault, Fault::sparse);
  record("sparse_matrix", matrix.distance_from(q, matvec), rounding_allowance);
}

void Verification::check_answer(const HermitianOperator& q, const Problem& problem, int number,
                                const Vector& x, double error_bound) {
  if (problem.tile()) check_against_tile(q, problem, number, x, error_bound);

  const VectorSpace& space = q.space();
  const Vector v = problem.make_source(q, number);
  const Vector qv = space.zeros();
  q.apply(qv, v);
  const double from_answer = space.real_dot(qv, x) / space.real_dot(v, v);
  const MeanModulus& expected = mean_moduli_[number];
  record("positivity", std::abs(from_answer - expected.value) / q.norm_bound(),
         error_bound + expected.error + rounding_allowance);
}

void Verification::check_against_tile(const HermitianOperator& q, const Problem& problem,
                                      int number, const Vector& x, double error_bound) {
  const Tile& tile = *problem.tile();
  const Communicator& comm = problem.geometry().comm();
  const Tile::Answer known = tile.answer(tile_source_with_fault(number, settings_.fault));
  const double known_bound = comm.max(known.error_bound) + rounding_allowance;
  if (number == 0) {
    const std::optional<double> distance = tile.distance_from_stored(known.components);
    if (distance) record("stored_answer", comm.max(*distance), known_bound);
  }
  const Vector expected = repeated_vector(known.components, q, problem.geometry());
  record("known_answer", relative_distance(q.space(), expected, x), known_bound + error_bound);
}

void Verification::check_sign_squared(const HermitianOperator& q, const Vector& y,
                                      const Vector& source, double error_bound) {
  record("sign_squared", relative_distance(q.space(), y, source), error_bound);
}

void Verification::require_certified(const SignResult& sign) {
  if (passed() && !sign.certified()) {
    failure_ = "the sign function is not certified: " + sign.message;
  }
}

void Verification::require_no_hidden_fault() {
  if (!passed() || settings_.fault == Fault::none) return;
  failure_ = fmt::format("the fault '{}' was put in, but no check of this run could notice it",
                         fault_names().at(static_cast<int>(settings_.fault)));
}

void Verification::record(const std::string& name, double measured, double allowed) {
  const CheckResult check{name, measured, allowed};
  const auto has_this_name = [&](const CheckResult& other) { return other.name == name; };
  const auto earlier = std::find_if(checks_.begin(), checks_.end(), has_this_name);
  if (earlier == checks_.end()) {
    checks_.push_back(check);
  } else {
    // The comparison is written so that a NaN counts as worse. A failure is never replaced.
    const bool is_better = measured / allowed < earlier->measured / earlier->allowed;
    if (earlier->passed() && !is_better) *earlier = check;
  }
  if (passed() && !check.passed()) {
    failure_ = fmt::format("the {} check gives {:.2e}, above {:.2e}", name, measured, allowed);
  }
}

void Verification::record_ratio(const std::string& name, double measured, double declared,
                                Fault understating_fault) {
  // A negative bound must fail, and not give a negative ratio.
  const double bound =
      std::max(bound_with_fault(declared, settings_.fault, understating_fault), 0.);
  record(name, std::abs(measured) / bound, 1);
}

}  // namespace minioverlap::bench
