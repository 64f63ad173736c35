#include "extras/overlap/mass_guess.hpp"

#include <numeric>

namespace minioverlap::detail {
namespace {

/// The guides' own residuals are taken as zero. A guide that adds less than so many tolerances to
/// the span of the others would only magnify them.
constexpr double least_novelty = 10;

}  // namespace

std::vector<int> order_of_masses(const std::vector<double>& masses) {
  std::vector<int> order(masses.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return masses[i] > masses[j]; });
  if (!order.empty()) std::rotate(order.begin(), order.end() - 1, order.end());
  return order;
}

/// D is linear in the mass, so D(m) x = b gives D(mu) x = ((1 - mu) b + (mu - m) x) / (1 - m).
/// These images are made orthonormal by modified Gram-Schmidt, as W = V R.
void start_from_guides(System& system, std::vector<Guide> guides) {
  const VectorSpace& space = system.space;
  const double mu = system.mass;
  // The most that each guide alone would leave of the residual.
  const auto leaves = [&](const Guide& guide) {
    return guide.mass == mu ? 0 : std::abs(guide.mass - mu) / (guide.mass + mu);
  };
  std::stable_sort(guides.begin(), guides.end(), [&](const Guide& one, const Guide& other) {
    return leaves(one) < leaves(other);
  });
  const auto basis = [&](std::size_t j) {
    return system.workspace.vector(System::first_free_slot + static_cast<int>(j));
  };
  std::vector<Vector> used;
  std::vector<std::vector<Complex>> columns_of_r;
  std::vector<Complex> weights;
  for (const Guide& guide : guides) {
    const Vector image = basis(used.size());
    axpby((1 - mu) / (1 - guide.mass), system.b, 0, image);
    axpby((mu - guide.mass) / (1 - guide.mass), guide.x, 1, image);
    std::vector<Complex> column;
    for (std::size_t j = 0; j < used.size(); ++j) {
      column.push_back(space.dot(basis(j), image));
      space.axpy(-column[j], basis(j), image);
    }
    const double novelty = space.norm(image);
    if (!(novelty > least_novelty * system.options.tolerance)) continue;
    scale(1 / novelty, image);
    column.emplace_back(novelty);
    columns_of_r.push_back(column);
    used.push_back(guide.x);
    weights.push_back(space.dot(image, system.residual));
    space.axpy(-weights.back(), image, system.residual);
  }
  for (std::size_t j = used.size(); j-- > 0;) {
    weights[j] /= columns_of_r[j][j].real();
    for (std::size_t i = 0; i < j; ++i) weights[i] -= columns_of_r[j][i] * weights[j];
    space.axpy(weights[j], used[j], system.x);
    system.residual_error = INFINITY;
  }
}

}  // namespace minioverlap::detail
