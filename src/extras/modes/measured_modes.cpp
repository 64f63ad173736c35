#include "minioverlap/sign/measured_modes.hpp"

#include <fmt/core.h>

#include "minioverlap/core/error.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"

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
    double value = 0;
    // The second pass removes the rounding of the first's long sum.
    for (int pass = 0; pass < 2; ++pass) {
      const double part = space.real_dot(vectors[j], image) / norm;
      axpby(-part / norm, vectors[j], 1, image);
      value += part;
    }
    norms_.push_back(norm);
    modes_.eigenvalues.push_back(value / scaled.scale());
    modes_.residuals.push_back(space.norm(image) / scaled.scale());
  }
}

}  // namespace minioverlap
