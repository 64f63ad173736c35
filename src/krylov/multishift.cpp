#include "krylov/multishift.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/target.hpp"
#include "core/views.hpp"
#include "kernels/shift_update.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

Multishift::Shift::Shift(double w, double tau, Vector storage)
    : factors(tau),
      weight(w),
      error_gain(std::abs(w) / (2 * std::sqrt(tau))),
      direction(std::move(storage)) {}

Multishift::Multishift(ScaledOperator& q, Workspace& workspace, int first_slot,
                       const PartialFractions& r, int window, const Vector& source,
                       const Vector& solution)
    : q_(q),
      workspace_(workspace),
      constant_(r.constant),
      first_v_(source),
      v_(workspace.vector(first_slot)),
      solution_(solution),
      spare_(workspace.vector(first_slot + 1)) {
  const int window_slot = first_slot + fixed_slots;
  for (int j = 0; j < window; ++j) window_.push_back(workspace.vector(window_slot + j));
  const int direction_slot = window_slot + window;
  for (int i = 0; i < r.poles(); ++i) {
    shifts_.emplace_back(r.weights[i], r.shifts[i], workspace.vector(direction_slot + i));
  }
  Kokkos::deep_copy(ExecutionSpace(), solution_, 0.);
}

Vector Multishift::SharedBasis::take_unused() {
  Vector vector = unused.back();
  unused.pop_back();
  return vector;
}

void Multishift::share_directions(double error_budget) {
  shared_ = SharedBasis{};
  shared_->error_budget = error_budget;
  for (auto shift = shifts_.rbegin(); shift != shifts_.rend(); ++shift) {
    shared_->unused.push_back(shift->direction);
  }
}

Lanczos::Run Multishift::lanczos_run() {
  Lanczos::Run run{};
  run.q = &q_;
  run.place = [this](int j) -> Vector {
    if (j == 0) return first_v_;
    return j % 2 == 0 ? v_ : window_vector(j / 2);
  };
  run.untouched = true;
  return run;
}

void Multishift::update_shifts() {
  const int k = scalars_.steps() - 1;
  const double alpha = scalars_.alpha(k);

  // The first vector of the window is alpha u = Q v, which takes the constant term.
  solution_weights_.push_back(k == 0 ? constant_ : 0);
  pending_norm_sum_ += std::abs(solution_weights_.back()) * alpha;
  for (Shift& shift : shifts_) {
    if (shift.removed && shift.factors.residual() < ShiftedFactors::negligible_residual) continue;
    const ShiftedFactors::Row factors = shift.factors.next_row(alpha, scalars_.beta(k));
    if (!shift.removed) update_shift(shift, factors, alpha);
  }
}

void Multishift::update_shift(Shift& shift, const ShiftedFactors::Row& factors, double alpha) {
  // x += length (alpha u + g) and g = (beta - l alpha) u - l g, on the coefficients of x and g.
  const double length = shift.weight * factors.forward / factors.pivot;
  shift.carry += length * shift.decay;
  shift.decay *= -factors.multiplier;
  for (std::size_t j = 0; j < shift.window_weights.size(); ++j) {
    solution_weights_[j] += length * shift.window_weights[j];
    shift.window_weights[j] *= -factors.multiplier;
  }
  solution_weights_.back() += length;
  shift.window_weights.push_back(factors.remainder / alpha);

  // The same two recurrences, on bounds for the norms, the rounding errors and the misfits.
  pending_norm_sum_ += std::abs(length) * (alpha + shift.norm_sum);
  rounding_bound_ += std::abs(length) * shift.rounding_bound;
  shift.norm_sum = factors.multiplier * shift.norm_sum + factors.remainder;
  shift.rounding_bound *= factors.multiplier;
  misfit_error_ += std::abs(length) * shift.misfit;
  shift.misfit *= factors.multiplier;
}

int Multishift::free_steps_in_window() const {
  return static_cast<int>(window_.size() - solution_weights_.size());
}

template <class Real>
void Multishift::update_vectors_in(const Vector& solution) {
  const int filled = static_cast<int>(solution_weights_.size());
  rounding_bound_ = rounding_error();
  added_norm_sum_ += pending_norm_sum_;
  pending_norm_sum_ = 0;

  ShiftUpdate<Real> update;
  update.solution = q_.as<Real>(solution);
  update.solution_weights.swap(solution_weights_);
  for (int k = scalars_.steps() - filled; k < scalars_.steps(); ++k) {
    update.window.push_back(q_.as<Real>(window_vector(k)));
  }
  if (shared_) {
    update_shared_basis(std::move(update));
  } else {
    update_own_directions(std::move(update));
  }
  for (Shift& shift : shifts_) {
    shift.carry = 0;
    shift.decay = 1;
    shift.window_weights.clear();
  }
}

/// `update` has the window, and what that adds to the solution.
template <class Real>
void Multishift::update_own_directions(ShiftUpdate<Real> update) {
  direction_vectors_ = std::max(direction_vectors_, continuing_shifts());
  for (Shift& shift : shifts_) {
    if (shift.carry != 0 || shift.continues()) {
      auto& direction = update.search_directions.emplace_back();
      direction.vector = q_.as<Real>(shift.direction);
      direction.carry = shift.carry;
      direction.decay = shift.decay;
      direction.weights = shift.window_weights;
    }
    shift.rounding_bound += relative_error_of_sum(update.window.size()) * shift.norm_sum;
  }
  update.run(workspace_);
}

/// The same with a shared basis. The old basis joins the window, and the new one is written beside
/// it.
template <class Real>
void Multishift::update_shared_basis(ShiftUpdate<Real> update) {
  SharedBasis& shared = *shared_;
  const int filled = static_cast<int>(update.window.size());
  std::vector<double> alphas(filled);
  for (int j = 0; j < filled; ++j) alphas[j] = scalars_.alpha(scalars_.steps() - filled + j);
  for (std::size_t l = 0; l < shared.vectors.size(); ++l) {
    double weight = 0;
    for (const Shift& shift : shifts_) weight += shift.carry * shift.coordinates[l];
    update.window.push_back(q_.as<Real>(shared.vectors[l]));
    update.solution_weights.push_back(weight);
  }

  const std::optional<LowRankFit> fit = fit_directions(alphas);
  if (!fit) {
    stop_sharing(std::move(update));
    return;
  }
  std::vector<Vector> vectors;
  for (const LowRankFit::Column& column : fit->basis) {
    vectors.push_back(shared.take_unused());
    auto& output = update.search_directions.emplace_back();
    output.vector = q_.as<Real>(vectors.back());
    output.weights = column;
    for (int j = 0; j < filled; ++j) output.weights[j] /= alphas[j];  // The window holds alpha u.
  }
  update.run(workspace_);
  adopt(*fit, std::move(vectors), alphas.size());
}

/// Fits a basis to the coefficients that the vectors g have on the window's u's and the old basis.
/// Its misfits may take half of what earlier ones can leave of the budget.
std::optional<LowRankFit> Multishift::fit_directions(const std::vector<double>& alphas) const {
  const std::size_t filled = alphas.size();
  std::vector<LowRankFit::Column> columns;
  std::vector<double> importance;
  double budget_left = shared_->error_budget - misfit_error_;
  for (const Shift& shift : shifts_) {
    LowRankFit::Column& column = columns.emplace_back(filled + shared_->vectors.size());
    importance.push_back(0);
    if (!shift.continues()) continue;
    for (std::size_t j = 0; j < filled; ++j) column[j] = shift.window_weights[j] * alphas[j];
    for (std::size_t l = 0; l < shift.coordinates.size(); ++l) {
      column[filled + l] = shift.decay * shift.coordinates[l];
    }
    // All later steps together add at most this multiple of the present g to the solution.
    importance.back() = std::abs(shift.weight) * shift.factors.residual() / shift.factors.shift;
    budget_left -= importance.back() * shift.misfit;
  }
  const double allowance = std::max(budget_left, 0.) / 2 / norm_of_window_and_basis(filled);
  // An old and a new basis must fit in the shifts' vectors, and the first must promise a saving.
  const bool is_first = scalars_.steps() == static_cast<int>(filled);
  const int vectors = is_first ? continuing_shifts() : static_cast<int>(shifts_.size());
  return fit_low_rank(std::move(columns), importance, allowance, vectors / 2);
}

/// Makes `vectors`, which were summed as `fit` says, the shared basis, and bounds their errors.
void Multishift::adopt(const LowRankFit& fit, std::vector<Vector> vectors, std::size_t filled) {
  SharedBasis& shared = *shared_;
  const std::size_t terms = filled + shared.vectors.size();
  const double sum_rounding = relative_error_of_sum(terms);
  const double input_norm = norm_of_window_and_basis(filled);

  // For each new vector, the sum of the norms of its terms.
  std::vector<double> norm_sums;
  double matrix_norm = fit.basis_norm * input_norm;
  for (const LowRankFit::Column& column : fit.basis) {
    double sum = 0;
    for (std::size_t j = 0; j < terms; ++j) {
      sum += std::abs(column[j]) * (j < filled ? 1 : shared.norms[j - filled]);
    }
    norm_sums.push_back(sum);
    matrix_norm += sum_rounding * sum;
  }
  shared.matrix_norm = matrix_norm;
  shared.norms.clear();
  for (const double sum : norm_sums) {
    shared.norms.push_back(std::min((1 + sum_rounding) * sum, matrix_norm));
  }

  const double host_rounding = static_cast<double>(3 * terms + 2) * unit_roundoff<double>;
  for (std::size_t i = 0; i < shifts_.size(); ++i) {
    Shift& shift = shifts_[i];
    shift.coordinates = fit.coordinates[i];
    shift.misfit += input_norm * fit.misfits[i];
    shift.rounding_bound += host_rounding * shift.norm_sum;
    shift.norm_sum = 0;
    for (std::size_t l = 0; l < vectors.size(); ++l) {
      shift.rounding_bound += std::abs(shift.coordinates[l]) * sum_rounding * norm_sums[l];
      shift.norm_sum += std::abs(shift.coordinates[l]) * shared.norms[l];
    }
  }

  const auto in_use = static_cast<int>(shared.vectors.size() + vectors.size());
  direction_vectors_ = std::max(direction_vectors_, in_use);
  shared.unused.insert(shared.unused.end(), shared.vectors.begin(), shared.vectors.end());
  shared.vectors = std::move(vectors);
  shared.pivots = fit.pivots;
}

/// Completes an update whose window ends with the shared basis, and gives each shift a search
/// direction of its own. That needs no further memory: the pivot of a vector of the basis has no
/// coordinate on later ones, so it can take that vector's place once they are dealt with.
template <class Real>
void Multishift::stop_sharing(ShiftUpdate<Real> update) {
  SharedBasis& shared = *shared_;
  const int rank = static_cast<int>(shared.vectors.size());
  const double sum_rounding = relative_error_of_sum(update.window.size());
  const auto add_output = [&](const Shift& shift, int basis_vectors, double own_part) {
    auto& direction = update.search_directions.emplace_back();
    direction.vector = q_.as<Real>(shift.direction);
    direction.decay = shift.decay * own_part;
    direction.weights = shift.window_weights;
    for (int l = 0; l < basis_vectors; ++l) {
      direction.weights.push_back(shift.decay * shift.coordinates[l]);
    }
  };

  for (int i = 0; i < static_cast<int>(shifts_.size()); ++i) {
    Shift& shift = shifts_[i];
    shift.rounding_bound += sum_rounding * shift.norm_sum;
    const bool is_pivot = std::count(shared.pivots.begin(), shared.pivots.end(), i) > 0;
    if (is_pivot || !shift.continues()) continue;
    shift.direction = shared.take_unused();
    add_output(shift, rank, 0);
  }
  const int in_use = rank + static_cast<int>(update.search_directions.size());
  direction_vectors_ = std::max(direction_vectors_, in_use);
  update.run(workspace_);

  for (int l = rank - 1; l >= 0; --l) {
    update.window.pop_back();
    Shift& shift = shifts_[shared.pivots[l]];
    if (!shift.continues()) continue;
    shift.direction = shared.vectors[l];
    update.solution_weights.assign(update.window.size(), 0);
    update.search_directions.clear();
    add_output(shift, l, shift.coordinates[l]);
    update.run(workspace_);
  }
  shared_.reset();
}

int Multishift::continuing_shifts() const {
  const auto continues = [](const Shift& shift) { return shift.continues(); };
  return static_cast<int>(std::count_if(shifts_.begin(), shifts_.end(), continues));
}

/// A bound on the norm of the matrix of so many u's and the shared basis, orthogonal or not.
double Multishift::norm_of_window_and_basis(std::size_t filled) const {
  return std::sqrt(static_cast<double>(filled) + shared_->matrix_norm * shared_->matrix_norm);
}

void Multishift::update_vectors() {
  if (solution_weights_.empty()) return;
  if (single_precision_) {
    update_vectors_in<float>(spare_);
  } else {
    update_vectors_in<double>(solution_);
  }
}

void Multishift::finish() {
  // Without weights, the search directions are not written again.
  for (Shift& shift : shifts_) shift.window_weights.clear();
  update_vectors();
  if (single_precision_) q_.single()->widen_and_add(solution_, q_.as<float>(spare_));
}

void Multishift::convert_to_single_precision() {
  update_vectors();
  if (scalars_.steps() == 0) {
    // The source is the caller's, so it is converted into a place of our own.
    q_.single()->narrow(q_.as<float>(v_), first_v_);
    first_v_ = v_;
    rounding_bound_ += unit_roundoff<float>;
  } else {
    convert_vector(v_);
    convert_vector(window_vector(scalars_.steps() - 1));
    scalars_.add_rounding(3 * unit_roundoff<float> * q_.norm_bound());
    convert_directions();
  }
  // What is still to come is summed apart, so that its rounding is relative to its own small size.
  Kokkos::deep_copy(ExecutionSpace(), q_.as<float>(spare_), 0.F);
  rounding_bound_ += 2 * unit_roundoff<double>;
  added_norm_sum_ = 0;
  single_precision_ = true;
}

void Multishift::convert_directions() {
  for (Shift& shift : shifts_) {
    if (shift.removed) continue;
    if (!shared_) convert_vector(shift.direction);
    shift.rounding_bound += unit_roundoff<float> * shift.norm_sum;
  }
  if (!shared_) return;
  for (Vector& vector : shared_->vectors) convert_vector(vector);
  for (double& norm : shared_->norms) {
    shared_->matrix_norm += unit_roundoff<float> * norm;
    norm *= 1 + double{unit_roundoff<float>};
  }
}

/// A conversion cannot be done in place, so x trades places with the spare vector.
void Multishift::convert_vector(Vector& x) {
  q_.single()->narrow(q_.as<float>(spare_), x);
  std::swap(spare_, x);
}

void Multishift::remove(int shift) {
  Shift& chosen = shifts_[shift];
  if (chosen.removed) return;
  chosen.removed = true;
  chosen.residual_at_removal = residual(shift);
  chosen.window_weights.clear();
}

bool Multishift::all_removed() const {
  return std::all_of(shifts_.begin(), shifts_.end(), [](const Shift& s) { return s.removed; });
}

double Multishift::removal_error() const {
  double sum = misfit_error_;
  for (const Shift& shift : shifts_) {
    if (!shift.removed) continue;
    sum += shift.error_gain * (shift.residual_at_removal + shift.factors.residual());
  }
  return sum;
}

double Multishift::rounding_error() const {
  // An iterate is within its residual of a unit vector, and an update of the vectors rounds it
  // twice.
  const double solution_norm =
      std::min(added_norm_sum_ + pending_norm_sum_, 2 + scalars_.residual());
  const std::size_t terms = solution_weights_.size() + shifts_.size();
  return rounding_bound_ + relative_error_of_sum(terms) * pending_norm_sum_ +
         2 * roundoff() * solution_norm;
}

double Multishift::roundoff() const {
  return single_precision_ ? unit_roundoff<float> : unit_roundoff<double>;
}

/// The rounding error of a sum of vectors, relative to the sum of their norms. The second term is
/// for the coefficients, which are rounded twice on the host in each step of the window.
double Multishift::relative_error_of_sum(std::size_t terms) const {
  const auto count = static_cast<double>(terms);
  return (count + 3) * roundoff() + 3 * count * unit_roundoff<double>;
}

}  // namespace minioverlap::detail
