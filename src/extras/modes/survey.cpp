#include "extras/modes/survey.hpp"

#include "minioverlap/core/phases.hpp"
#include "minioverlap/krylov/extremes.hpp"
#include "minioverlap/sign/monitor.hpp"
#include "sign/task.hpp"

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

/// What a random start shows about eigenvalues that a source does not reach. Each statement fails
/// with a probability of 1e-8, whatever Q is. All members are collective.
class Probe : public RandomLanczos {
 public:
  /// The start is slot 0 of the problem's workspace.
  explicit Probe(const SignProblem& problem)
      : RandomLanczos(problem.q, {problem.workspace.vector(0), problem.workspace.vector(1)},
                      0x5eed),
        problem_(problem) {}

  /// The part of the start along a given vector is below this with a probability of 1e-8. CG's
  /// residual cannot fall below that part until it has found the eigenvalue.
  double unlikely_weight() const {
    return 1e-4 / std::sqrt(static_cast<double>(problem_.q.space().dimension));
  }

  /// Runs until CG's residual is at most `goal`, or says why it cannot.
  SignResult reduce_residual(double goal) {
    const Index most_steps = (problem_.options.max_matvecs - problem_.q.products()) / 2;
    for (Checkpoints checkpoints; scalars().residual() > goal;) {
      if (steps() >= most_steps) return failed_at_limit(problem_, scalars().residual(), {});
      step(std::min<Index>(most_steps - steps(), scalars().safe_steps_to(goal)));
      if (!scalars().is_finite()) {
        return failed(SignFailure::not_finite, "a product with Q gave NaN or infinity");
      }
      const bool going = scalars().residual() > goal && !scalars().broke_down();
      const double zero = singular_noises * scalars().noise();
      if ((checkpoints.due(steps()) || !going) && least_ritz_value() <= zero) {
        return failed_as_singular(problem_, zero, {});
      }
    }
    return {};
  }

  double least_ritz_value() const {
    return from_rank_zero(problem_.q.space().comm, [&] { return scalars().ritz_range().lower; });
  }

 private:
  const SignProblem& problem_;
};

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

void check_for_zero_modes(const SignProblem& problem, SignResult& result) {
  const Index before = problem.q.products();
  Probe probe(problem);
  const SignResult found = probe.reduce_residual(probe.unlikely_weight());
  if (!found.converged()) result = failed(found.failure, found.message, result);
  result.check_matvecs += problem.q.products() - before;
}

double gap_beside(const SignProblem& problem, const Block& modes) {
  const VectorSpace& space = problem.q.space();
  Probe probe(problem);
  const Vector start = problem.workspace.vector(0);
  Block::of(space, start).project_out(modes);
  const double length = space.norm(start);
  const double weight = probe.unlikely_weight() / 2;
  if (length < weight) return problem.q.norm_bound();
  scale(1 / length, start);

  if (!probe.reduce_residual(weight / (4 * length)).converged()) return 0;
  // An eigenvalue t keeps the factor p(t^2) of its weight, which falls from 1 as t grows.
  double gap = probe.least_ritz_value();
  do {
    gap *= 0.8;
  } while (probe.scalars().residual_polynomial(gap * gap) < 0.5);
  return gap;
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
      const double floor = 2 * singular_noises * scalars.noise();
      const bool converged =
          upper_residual <= options.tolerance * ritz.upper + floor &&
          (options.largest_only || lower_residual <= options.tolerance * ritz.lower + floor);
      const double unscale = 1 / scaled.scale();
      return Extremes{ritz.scaled(unscale), (lower_residual + scalars.noise()) * unscale,
                      (upper_residual + scalars.noise()) * unscale, converged, scaled.products()};
    });
    return found.converged;
  };
  detail::RandomLanczos(scaled, {q.space().zeros(), q.space().zeros()}, 1)
      .run(options.max_matvecs / 2, suffices);
  return found;
}

}  // namespace minioverlap
