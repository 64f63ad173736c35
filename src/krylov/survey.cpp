#include "krylov/survey.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace detail {
namespace {

/// The nodes that are looked at, and how many must lie below the last mode for it to be placed.
constexpr int most_nodes = 32;
constexpr int least_nodes_below = 3;
/// A node that counts for less than this is a ghost on its way to an eigenvalue already found.
constexpr double ghost_count = 1e-4;
/// Nodes whose squares differ by less than this share of the norm's are one eigenvalue.
constexpr double same_node = 1e-13;
/// A node is an eigenvalue, not a crowd of them, if its residual is this far below the next gap.
constexpr double sharp_node = 1e-7;
/// The cutoff is at least this share further from the least modulus than the last mode, in squares.
constexpr double cutoff_clearance = 0.3;
/// A cutoff that is so many times higher is worth so many more modes below it.
constexpr double wide_gap = 10;
constexpr double modes_for_wide_gap = 24;
/// The filter grows without bound above its upper end, so that has a margin.
constexpr double norm_tolerance = 3e-3;
constexpr double norm_margin = 1.01;

/// Without the copies and ghosts that rounding makes.
std::vector<QuadratureNode> lowest_nodes(const Bidiagonal& scalars, Index dimension, double norm) {
  std::vector<QuadratureNode> nodes;
  for (const QuadratureNode& node : quadrature_nodes(scalars, dimension, most_nodes)) {
    if (!nodes.empty() && node.square - nodes.back().square < same_node * norm * norm) {
      nodes.back().count += node.count;
      nodes.back().residual = std::min(nodes.back().residual, node.residual);
    } else if (node.count > ghost_count) {
      nodes.push_back(node);
    }
  }
  return nodes;
}

/// The last node below the cutoff. All that the nodes up to one stand for lies below the next
/// (Chebyshev, Markov and Stieltjes).
int last_node(const std::vector<QuadratureNode>& nodes, int count) {
  // The counts are those of one random vector, and three deviations allow for that.
  const double wanted = count + 3 * std::sqrt(count) + 3;
  const int known = static_cast<int>(nodes.size());
  int last = 0;
  double below = nodes[0].count;
  while (below < wanted && last + 1 < known) below += nodes[++last].count;
  for (int k = last + 1; k + 1 < known; ++k) {
    below += nodes[k].count;
    if (below > wanted + modes_for_wide_gap) break;
    if (nodes[k + 1].square > wide_gap * wide_gap * nodes[last + 1].square) last = k;
  }
  return last;
}

Survey assess(const Bidiagonal& scalars, Index dimension, int count) {
  const bool exhausted = scalars.broke_down();
  const double norm = scalars.ritz_range().upper;
  if (norm == 0) return {};
  const double residual = exhausted ? 0 : scalars.ritz_residuals().second;
  const std::vector<QuadratureNode> nodes = lowest_nodes(scalars, dimension, norm);
  if (residual > norm_tolerance * norm || nodes.empty()) return {false, norm, {}};

  const int known = static_cast<int>(nodes.size());
  const int last = last_node(nodes, count);
  const bool has_next = last + 1 < known;
  const double lowest = nodes[0].square;
  const double edge = nodes[last].square;
  const double next = has_next ? nodes[last + 1].square : edge;
  const bool sharp = has_next && nodes[last].residual < sharp_node * (next - edge);
  if (last < least_nodes_below && !sharp && !exhausted) return {false, norm, {}};

  // A lower mode that this run has not seen cannot gain much from a filter of half its degree.
  const int most_degree = std::max(scalars.steps() / 2, 1);
  const double cutoff =
      known == 1 ? INFINITY : std::sqrt(std::max(next, edge + cutoff_clearance * (edge - lowest)));
  return {
      true, norm,
      FilterShape::design(std::sqrt(lowest), cutoff, norm_margin * (norm + residual), most_degree)};
}

}  // namespace

std::vector<QuadratureNode> quadrature_nodes(const Bidiagonal& scalars, Index dimension, int most) {
  const int steps = scalars.steps();
  const RealEigenpairs pairs = scalars.augmented().eigenpairs(steps, std::min(steps, most));
  const double joint = scalars.alpha(steps - 1) * scalars.beta(steps - 1);
  std::vector<QuadratureNode> nodes;
  for (std::size_t i = 0; i < pairs.values.size(); ++i) {
    // Half of the vector belongs to Q^2. Near zero, where plus and minus mix, it may be any share.
    const std::vector<double>& z = pairs.vectors[i];
    double share = std::numeric_limits<double>::min();
    for (std::size_t j = 0; j < z.size(); j += 2) share += z[j] * z[j];
    nodes.push_back({pairs.values[i] * pairs.values[i],
                     joint * std::abs(z[z.size() - 2]) / std::sqrt(share),
                     static_cast<double>(dimension) * z[0] * z[0] / share});
  }
  return nodes;
}

Survey survey_spectrum(ScaledOperator& q, Workspace& workspace, int count, Index most_products,
                       const std::function<void()>& observer) {
  const VectorSpace& space = q.space();
  workspace.reserve(2);
  Survey survey;
  const auto suffices = [&](const Bidiagonal& scalars) {
    survey = from_rank_zero(space.comm, [&] { return assess(scalars, space.dimension, count); });
    if (survey.norm == 0) throw InputError("Q is zero");
    if (!survey.resolved) observer();
    return survey.resolved;
  };
  RandomLanczos(q, {workspace.vector(0), workspace.vector(1)}, 1).run(most_products / 2, suffices);
  return survey;
}

}  // namespace detail

Extremes find_extremes(const HermitianOperator& q, const ExtremesOptions& options) {
  const PhaseRegion region(Phase::modes);
  Extremes found{{0, q.norm_bound()}, q.norm_bound(), q.norm_bound()};
  ScaledOperator scaled(q);
  const auto suffices = [&](const Bidiagonal& scalars) {
    found = detail::from_rank_zero(q.space().comm, [&] {
      const Interval ritz = scalars.ritz_range();
      auto [lower_residual, upper_residual] = scalars.ritz_residuals();
      lower_residual = std::min(lower_residual, ritz.lower);  // an eigenvalue lies below it
      const double floor = 2 * singular_roundings * scalars.rounding_bound();
      const bool converged =
          upper_residual <= options.tolerance * ritz.upper + floor &&
          (options.largest_only || lower_residual <= options.tolerance * ritz.lower + floor);
      const double unscale = 1 / scaled.scale();
      return Extremes{ritz.scaled(unscale), (lower_residual + scalars.rounding_bound()) * unscale,
                      (upper_residual + scalars.rounding_bound()) * unscale, converged,
                      scaled.matvecs()};
    });
    return found.converged;
  };
  detail::RandomLanczos(scaled, {q.space().zeros(), q.space().zeros()}, 1)
      .run(options.max_matvecs / 2, suffices);
  return found;
}

}  // namespace minioverlap
