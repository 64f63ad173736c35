#pragma once

// The index of the massless overlap operator, n_+ - n_-, where n_+ and n_- count its zero modes of
// positive and negative chirality. It is the topological charge of the gauge field, up to a sign.
//
// D(0)^+ D(0) commutes with g5, so Lanczos counts its zero modes in one chirality at a time, with
// one sign function for each step. The basis takes up to 200 vectors, and fewer where memory is
// short.

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap {

struct IndexOptions {
  /// Of each sign function. A mode counts as zero if |lambda|^2 is at most ten times this.
  double tolerance = 1e-8;
  /// For each run of Lanczos.
  int max_steps = 1000;
  /// Called after each sign with the chirality, its zero modes so far, and a residual that must
  /// fall to `goal` to rule out another.
  std::function<void(int chirality, int zero_modes, double residual, double goal)> observer{};
};

/// Throws InputError for options that no search could follow.
void check_index_options(const IndexOptions& options);

/// The lowest modes of D(0) of one chirality. Values are moduli of eigenvalues.
struct ChiralSector {
  /// Upper bounds, one for each zero mode.
  std::vector<double> zero_modes;
  /// The least Ritz value beyond them.
  std::optional<double> gap;
};

struct IndexResult {
  /// n_+ - n_-. Unset if the modes do not decide it; `message` then says why.
  std::optional<int> index;
  std::string message;
  ChiralSector positive, negative;
};

/// Counts the zero modes of D(0), whatever the mass of `d`. Each count ends with a run of Lanczos
/// from a random vector, which misses a zero mode with a probability of 1e-4. Collective.
IndexResult find_index(OverlapOperator& d, const IndexOptions& options = {});

}  // namespace minioverlap
