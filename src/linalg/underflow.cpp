#include "linalg/underflow.hpp"

#include <cmath>

namespace minioverlap::detail {

double underflow_error(const VectorSpace& space, const WideNorm& norm, Arithmetic arithmetic) {
  if (norm.magnitude == 0 || !std::isfinite(norm.magnitude)) return 0;
  // A subnormal answer is rounded once. A flushed component is lost on the way in or out, and
  // four more times in each change of the gamma basis.
  const double losses = (arithmetic.faults & Arithmetic::flushes) != 0 ? 10 : 1;
  const double reals = 2. * static_cast<double>(space.dimension);
  return losses * arithmetic.granule() / norm.magnitude / norm.rest * std::sqrt(reals);
}

}  // namespace minioverlap::detail
