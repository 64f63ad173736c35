#include "minioverlap/sign/measured_modes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "extras/modes/mode_set.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/phases.hpp"

namespace minioverlap {

MeasuredModes::MeasuredModes(const HermitianOperator& q, const Block& vectors)
    : q_(&q), modes_{vectors, {}, {}, true, vectors.columns()} {
  const VectorSpace& space = q.space();
  if (space.comm.any(vectors.columns() > 0 &&
                     static_cast<Index>(vectors[0].size()) != space.size)) {
    throw InputError("the modes do not have the size of the operator's vectors");
  }
  ScaledOperator scaled(q);
  const Vector image = space.zeros();
  for (int j = 0; j < vectors.columns(); ++j) {
    const double norm = space.norm(vectors[j]);
    if (!(norm > 1e-100 && norm < 1e100)) {
      throw InputError(fmt::format("mode {} is zero or not finite", j));
    }
    scaled.queue<double>({{image, 1 / norm, vectors[j]}});
    const auto [value, residual] = detail::rayleigh_quotient(space, vectors[j], image, norm);
    norms_.push_back(norm);
    modes_.eigenvalues.push_back(value / scaled.scale());
    modes_.residuals.push_back(residual / scaled.scale());
  }
}

LowModes measure_modes(const HermitianOperator& q, const Block& vectors) {
  const PhaseRegion region(Phase::modes);
  for (int j = 0; j < vectors.columns(); ++j) q.space().normalise(vectors[j]);
  const LowModes found = MeasuredModes(q, vectors).modes();

  std::vector<int> order(found.count());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int i, int j) {
    return std::abs(found.eigenvalues[i]) < std::abs(found.eigenvalues[j]);
  });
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
