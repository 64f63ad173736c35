#include "krylov/filter_choice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/agreement.hpp"
#include "krylov/quadrature.hpp"
#include "krylov/random_lanczos.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/krylov/bidiagonal.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

namespace {

/// The nodes that are looked at, and how many must lie below the last mode for it to be placed.
constexpr int most_nodes = 32;
constexpr int least_nodes_below = 3;
/// A node that counts for less than this is a spurious copy, which rounding has made.
constexpr double spurious_count = 1e-4;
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

/// The lowest nodes, with the copies that rounding makes merged or left out.
std::vector<QuadratureNode> lowest_nodes(const Bidiagonal& scalars, Index dimension, double norm) {
  std::vector<QuadratureNode> nodes;
  for (const QuadratureNode& node : quadrature_nodes(scalars, dimension, most_nodes)) {
    if (!nodes.empty() && node.square - nodes.back().square < same_node * norm * norm) {
      nodes.back().count += node.count;
      nodes.back().residual = std::min(nodes.back().residual, node.residual);
    } else if (node.count > spurious_count) {
      nodes.push_back(node);
    }
  }
  return nodes;
}

/// The last node below the cutoff. By the inequalities of Chebyshev, Markov and Stieltjes, the
/// eigenvalues that the nodes up to one stand for all lie below the next node.
int last_node(const std::vector<QuadratureNode>& nodes, int count) {
  // The counts are those of one random vector, and three deviations allow for that.
  const double wanted = count + 3 * std::sqrt(count) + 3;
  const int known = static_cast<int>(nodes.size());
  int last = 0;
  double below = nodes[0].count;
  while (below < wanted && last + 1 < known) {
    ++last;
    below += nodes[last].count;
  }
  for (int k = last + 1; k + 1 < known; ++k) {
    below += nodes[k].count;
    if (below > wanted + modes_for_wide_gap) break;
    if (nodes[k + 1].square > wide_gap * wide_gap * nodes[last + 1].square) last = k;
  }
  return last;
}

FilterChoice choose_from_scalars(const Bidiagonal& scalars, Index dimension, int count) {
  const bool exhausted = scalars.broke_down();
  const double norm = scalars.ritz_range().upper;
  FilterChoice choice;
  choice.norm = norm;
  if (norm == 0) return choice;
  const double residual = exhausted ? 0 : scalars.ritz_residuals().second;
  const std::vector<QuadratureNode> nodes = lowest_nodes(scalars, dimension, norm);
  if (residual > norm_tolerance * norm || nodes.empty()) return choice;

  const int known = static_cast<int>(nodes.size());
  const int last = last_node(nodes, count);
  const bool has_next = last + 1 < known;
  const double lowest = nodes[0].square;
  const double edge = nodes[last].square;
  const double next = has_next ? nodes[last + 1].square : edge;
  const bool sharp = has_next && nodes[last].residual < sharp_node * (next - edge);
  if (last < least_nodes_below && !sharp && !exhausted) return choice;

  // A lower mode that this run has not seen cannot gain much from a filter of half its degree.
  const int most_degree = std::max(scalars.steps() / 2, 1);
  const double cutoff =
      known == 1 ? INFINITY : std::sqrt(std::max(next, edge + cutoff_clearance * (edge - lowest)));
  choice.filter =
      FilterShape::design(std::sqrt(lowest), cutoff, norm_margin * (norm + residual), most_degree);
  choice.resolved = true;
  return choice;
}

}  // namespace

FilterChoice choose_filter(ScaledOperator& q, Workspace& workspace, int count, Index max_matvecs,
                           const std::function<void()>& observer) {
  const VectorSpace& space = q.space();
  workspace.reserve(2);
  FilterChoice choice;
  const auto is_enough = [&](const Bidiagonal& scalars) {
    choice = from_rank_zero(space.comm,
                            [&] { return choose_from_scalars(scalars, space.dimension, count); });
    if (choice.norm == 0) throw InputError("Q is zero");
    if (!choice.resolved) observer();
    return choice.resolved;
  };
  constexpr std::uint64_t seed = 1;
  RandomLanczos lanczos(q, {workspace.vector(0), workspace.vector(1)}, seed);
  lanczos.run(max_matvecs / 2, is_enough);
  return choice;
}

}  // namespace minioverlap::detail
