#include "minioverlap/krylov/measured_modes.hpp"

#include <fmt/format.h>

#include "krylov/mode_set.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/memory_plan.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap {

MeasuredModes::MeasuredModes(const HermitianOperator& q, const Block& vectors) : q_(&q) {
  modes_.vectors = vectors;
  modes_.matvecs = vectors.columns();
  const VectorSpace& space = q.space();
  detail::check_mode_size(space, vectors);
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

}  // namespace minioverlap
