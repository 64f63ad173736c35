// The eigensolver, in four stages:
//
//   1. choose_filter() finds a polynomial in Q^2 that sets the wanted modes apart from the others.
//   2. EigenSearch finds the lowest eigenvectors of that polynomial.
//   3. A Rayleigh-Ritz step with Q itself separates the eigenvalues of either sign.
//   4. Polishing lowers the residuals that are still too large.
//
// A small matrix is diagonalised whole instead, where the first two stages fail or cost more.

#include "minioverlap/krylov/low_modes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstdint>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "krylov/chebyshev_filter.hpp"
#include "krylov/eigen_search.hpp"
#include "krylov/filter_choice.hpp"
#include "krylov/mode_set.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// A looser search could not tell which modes are the lowest, and would save little.
constexpr double loosest_search = 1e-4;
/// A residual for Q may be a few times that for the filter.
constexpr double search_margin = 0.5;
/// Near its cutoff the filter says nothing about the distance from the bulk; this stands in.
constexpr double least_distance_from_bulk = 0.1;
/// Single precision serves from this tolerance up, unless the degree makes too much of its
/// rounding.
constexpr double least_single_tolerance = 1e-6;
constexpr int most_single_degree = 300;
/// The search costs over this many times the choice of its filter, which limits that choice.
constexpr int search_over_filter_choice = 8;
/// A matrix of at most this order is diagonalised whole, in up to a minute, if the search would
/// take longer. That costs about as much as this many matvecs, and one for each so many entries.
constexpr Index largest_dense = 4096;
constexpr Index dense_overhead = 50000;
constexpr Index entries_per_matvec = 40;
/// Each round of polishing about doubles the digits. A mode gets the matvecs of so many steps.
constexpr int most_polish_rounds = 5;
constexpr int polish_steps = 32;
/// If the wanted modes end inside a cluster that Q^2 cannot separate, such as tiny eigenvalues of
/// both signs, the search leaves mixtures. Q separates the cluster once all of it has been found,
/// so the search is repeated with this many more modes.
constexpr std::array extra_modes{0, 12, 48};

/// The filter's scratch, and a rotation's.
constexpr int vectors_beside_basis = 4;

/// The least memory that a search for `count` modes needs, in vectors.
int least_room(const VectorSpace& space, int count) {
  return EigenSearch::least_room(count, space.comm.max(space.bytes_per_vector())) +
         vectors_beside_basis;
}

/// The columns of the basis that fit in memory. Throws InputError if too few do.
int affordable_columns(const VectorSpace& space, int count) {
  require_memory(space.comm, least_room(space, count) * space.bytes_per_vector(),
                 fmt::format("an eigensolver for {} modes", count));
  const int room = MemoryPlan(space).vectors(INT_MAX) - vectors_beside_basis;
  return EigenSearch::columns_within(space, room, count, EigenSearch::best_columns(count));
}

/// The stages from an operator to its modes. All figures are those of the scaled operator.
class ModeFinder {
 public:
  /// Searches for `count` modes, and returns the first `needed`.
  ModeFinder(ScaledOperator& q, int count, int needed, const LowModeOptions& options)
      : q_(q), count_(count), needed_(needed), options_(options) {
    for (int j = 0; j < spare_.columns(); ++j) columns_.push_back(spare_[j]);
  }

  LowModes run(const Block& guesses) {
    if (matvecs_left() < 0) {
      modes_.orthonormalise(0, seed_);
      return result(limit_message());
    }
    std::string failure = find_subspace(guesses);
    modes_.rayleigh_ritz();
    if (failure.empty()) failure = polish();
    return result(failure);
  }
  /// Whether the search succeeded, but its vectors could not be made eigenvectors of Q.
  bool has_stalled() const { return stalled_; }

 private:
  /// What may still be spent, if the last Rayleigh-Ritz step and measurement are to be paid for.
  Index matvecs_left() const { return options_.max_matvecs - q_.matvecs() - 2 * Index{count_}; }
  std::string limit_message() const {
    return fmt::format("the limit of {} applications of Q was reached", options_.max_matvecs);
  }
  double residual_limit() const {
    return q_.scale() *
           allowed_residual(q_.unscaled(), norm_ / q_.scale(), options_.tolerance, count_);
  }
  void report(double worst, double done) const {
    if (options_.observer) options_.observer(q_.matvecs(), worst);
    if (options_.progress) options_.progress(q_.matvecs(), done);
  }

  /// Leaves orthonormal vectors in any case. Returns why they are not the modes of Q^2, or nothing.
  std::string find_subspace(const Block& guesses) {
    const Index dimension = q_.space().dimension;
    const auto columns = static_cast<Index>(columns_.size());
    const bool is_small = dimension <= largest_dense && dimension <= matvecs_left();
    const Index dense_cost = dense_overhead + dimension * dimension / entries_per_matvec;
    const Index before = q_.matvecs();
    // If the whole matrix is to follow a search that is cut short, it must still be affordable.
    const bool has_fallback = is_small && dense_cost + dimension <= matvecs_left();
    const Index budget = has_fallback ? dense_cost : matvecs_left();
    const FilterChoice choice = choose_filter(
        q_, workspace_, count_, budget / search_over_filter_choice, [&] { report(1, 0); });
    norm_ = choice.norm > 0 ? choice.norm : q_.norm_bound();

    const bool fills_the_space = columns > dimension || (is_small && 2 * columns > dimension);
    std::string failure;
    if (choice.resolved && !(fills_the_space && dimension <= matvecs_left())) {
      filter_ = choice.filter;
      failure = search(guesses, before + budget);
      if (failure.empty()) return "";
    }
    if ((is_small || fills_the_space) && dimension <= matvecs_left()) {
      filter_ = {};
      modes_.diagonalise_whole();
      return "";
    }
    if (!failure.empty()) return failure;
    modes_.orthonormalise(0, seed_);
    return fmt::format(
        "the eigenvalues nearest zero are too close together, beside the norm of Q, to be told "
        "apart within the limit of {} applications of Q",
        options_.max_matvecs);
  }

  /// Puts the guesses that are good enough first, and returns their moduli. The sum of the others
  /// follows them.
  std::vector<double> adopt_guesses(const Block& guesses) {
    for (int j = 0; j < count_; ++j) Kokkos::deep_copy(ExecutionSpace(), columns_[j], guesses[j]);
    for (int j = 0; j < count_; ++j) q_.space().normalise(columns_[j]);
    modes_.orthonormalise(count_, seed_);
    modes_.measure();
    const double good = std::min(residual_limit(), loosest_search * norm_);
    std::vector<double> moduli;
    for (int j = 0; j < count_; ++j) {
      const double modulus = std::abs(modes_.values()[j]);
      const bool is_sought = filter_.value(modulus) < filter_.ceiling();
      if (q_.space().comm.any(modes_.residuals()[j] > good || !is_sought)) continue;
      modes_.swap_modes(static_cast<int>(moduli.size()), j);
      moduli.push_back(modulus);
    }
    const int first = static_cast<int>(moduli.size());
    for (int j = first + 1; j < count_; ++j) axpby(1, columns_[j], 1, columns_[first]);
    return moduli;
  }

  FilterPrecision filter_precision() const {
    const bool single_suffices =
        options_.tolerance >= least_single_tolerance && filter_.degree <= most_single_degree;
    return single_suffices ? FilterPrecision::single_if_available : FilterPrecision::double_only;
  }

  SearchGoal goal_for(const ChebyshevFilter& filter, Index max_matvecs) const {
    SearchGoal goal;
    goal.count = count_;
    goal.scale = [](double value) { return std::max(-value - 1, least_distance_from_bulk); };
    goal.tolerance =
        search_margin * std::clamp(options_.tolerance, 4 * unit_roundoff<double>, loosest_search);
    goal.rounding_bound = filter.rounding_error();
    goal.ceiling = filter_.ceiling();
    goal.safeguard = options_.safeguard;
    goal.may_step = [this, max_matvecs, cost = filter.cost()] {
      return q_.matvecs() + cost <= max_matvecs;
    };
    goal.observer = [this](double worst, double done) {
      report(std::min(worst / search_margin, 1.), done);
    };
    return goal;
  }

  /// Searches with ever wider filters until one has `count_` modes below its cutoff. Returns an
  /// empty string, or a message once Q has been applied `max_matvecs` times in all.
  std::string search(const Block& guesses, Index max_matvecs) {
    const Communicator& comm = q_.space().comm;
    // The moduli of the eigenvectors that already lie in the first columns.
    std::vector<double> known;
    EigenSearch::Start start = EigenSearch::Start::random;
    if (guesses.columns() > 0 && matvecs_left() >= count_) {
      known = adopt_guesses(guesses);
      if (static_cast<int>(known.size()) < count_) start = EigenSearch::Start::guess;
    }
    while (true) {
      const ChebyshevFilter filter(q_, workspace_, filter_, filter_precision());
      for (double& modulus : known) modulus = filter_.value(modulus);
      EigenSearch search(filter, columns_, from_rank_zero(comm, [&] { return known; }),
                         goal_for(filter, max_matvecs));
      const EigenSearch::Outcome outcome = search.run(seed_, start);
      if (outcome == EigenSearch::Outcome::found) return "";
      known = search.values();
      if (outcome == EigenSearch::Outcome::stopped) {
        modes_.orthonormalise(static_cast<int>(known.size()), seed_);
        return limit_message();
      }
      for (double& value : known) value = filter_.modulus(value);
      filter_ = from_rank_zero(comm, [&] { return filter_.widened(); });
      start = EigenSearch::Start::random;
    }
  }

  /// Returns why the residuals are still too large, or nothing.
  std::string polish() {
    const double target =
        std::clamp(options_.tolerance, 2 * unit_roundoff<double>, loosest_search) * norm_;
    for (int round = 0; round < most_polish_rounds && matvecs_left() >= 0; ++round) {
      // The first round aims at the tolerance even where rounding may not allow it.
      const double good_enough = round == 0 ? target : residual_limit();
      if (!(modes_.worst_residual(needed_) > good_enough)) break;
      for (int j = 0; j < needed_; ++j) {
        if (modes_.residuals()[j] <= target) continue;
        modes_.polish(j, target / 2, filter_.cutoff,
                      std::min(matvecs_left(), polish_steps * (2 * Index{filter_.degree} + 2)));
        report(modes_.worst_residual(needed_) / norm_, 1);
      }
      modes_.orthonormalise(count_, seed_);
      modes_.rayleigh_ritz();
    }
    if (modes_.worst_residual(needed_) <= residual_limit()) return "";
    if (matvecs_left() < 0) return limit_message();
    stalled_ = true;
    return fmt::format("their residuals have stalled at {:.1e} of the norm of Q",
                       modes_.worst_residual(needed_) / norm_);
  }

  LowModes result(const std::string& failure) {
    modes_.sort_by(needed_, [&](int j) { return std::abs(modes_.values()[j]); });
    LowModes found;
    found.vectors = vectors_.slice(0, needed_);
    found.converged = failure.empty();
    found.matvecs = q_.matvecs();
    found.message = failure;
    for (int j = 0; j < needed_; ++j) {
      found.eigenvalues.push_back(modes_.values()[j] / q_.scale());
      found.residuals.push_back(modes_.residuals()[j] / q_.scale());
    }
    return found;
  }

  ScaledOperator& q_;
  int count_, needed_;
  const LowModeOptions& options_;
  /// Two blocks, so that the modes outlive the rest without a copy.
  Block spare_{q_.space(), affordable_columns(q_.space(), count_) - count_};
  Block vectors_{q_.space(), count_};
  Columns columns_ = columns_of(vectors_);
  ModeSet modes_{q_, columns_of(vectors_), columns_of(spare_)};
  Workspace workspace_{q_.space()};
  FilterShape filter_;
  double norm_ = 0;
  bool stalled_ = false;
  std::uint64_t seed_ = 1000;
};

/// There are `count` guesses, or none.
LowModes run_mode_finder(const HermitianOperator& q, int count, const Block& guesses,
                         const LowModeOptions& options) {
  const Index limit = std::min<Index>(q.space().dimension, max_modes);
  if (count < 1 || count > limit) {
    throw InputError(fmt::format("the modes must number from 1 to {}, not {}", limit, count));
  }
  check_tolerance(options.tolerance);
  check_mode_size(q.space(), guesses);
  const PhaseRegion region(Phase::modes);
  ScaledOperator scaled(q);
  LowModes best;
  for (const int extra : extra_modes) {
    const int wider = static_cast<int>(std::min<Index>(count + extra, q.space().dimension));
    const int vectors = least_room(q.space(), wider);
    if (extra > 0 && MemoryPlan(q.space()).vectors(vectors) < vectors) break;
    ModeFinder finder(scaled, wider, count, options);
    const LowModes found = finder.run(extra == 0 ? guesses : Block());
    if (extra == 0 || found.converged) best = found;
    if (!finder.has_stalled()) break;
  }
  best.matvecs = scaled.matvecs();
  return best;
}

}  // namespace
}  // namespace detail

int vectors_for_low_modes(int count) {
  return detail::EigenSearch::best_columns(count) + detail::vectors_beside_basis;
}

int least_vectors_for_low_modes(int count) {
  return detail::EigenSearch::least_columns(count) + detail::vectors_beside_basis;
}

double allowed_residual(const HermitianOperator& q, double norm, double tolerance, int count) {
  // The matvec that measures it rounds, and so does each real of a sum over all the modes.
  const double of_vector = (8 + 2 * std::sqrt(count)) * unit_roundoff<double> * norm;
  return std::max(tolerance * norm, q.rounding_error() + of_vector);
}

LowModes find_low_modes(const HermitianOperator& q, int count, const LowModeOptions& options) {
  return detail::run_mode_finder(q, count, {}, options);
}

LowModes refine_low_modes(const HermitianOperator& q, const Block& guesses,
                          const LowModeOptions& options) {
  return detail::run_mode_finder(q, guesses.columns(), guesses, options);
}

LowModes measure_modes(const HermitianOperator& q, const Block& vectors) {
  const PhaseRegion region(Phase::modes);
  for (int j = 0; j < vectors.columns(); ++j) q.space().normalise(vectors[j]);
  const LowModes found = MeasuredModes(q, vectors).modes();
  const std::vector<int> order = detail::order_by_modulus(found.eigenvalues);
  LowModes sorted = found;
  if (std::is_sorted(order.begin(), order.end())) return sorted;
  sorted.vectors = Block(q.space(), found.count());
  for (int j = 0; j < found.count(); ++j) {
    Kokkos::deep_copy(sorted.vectors[j], vectors[order[j]]);
    sorted.eigenvalues[j] = found.eigenvalues[order[j]];
    sorted.residuals[j] = found.residuals[order[j]];
  }
  return sorted;
}

}  // namespace minioverlap
