#include "overlap/gcr.hpp"

#include <algorithm>

#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/linalg/workspace.hpp"

namespace minioverlap::detail {

double Gcr::step(const Vector& x, const Vector& r, double least_norm) {
  const VectorSpace& space = system_.space;
  const int own = steps_ % depth_;
  ++steps_;
  for (int j = 0; j < std::min(steps_, depth_); ++j) {
    if (j == own) continue;
    const Complex overlap = space.dot(image(j), image(own)) * inverse_squares_[j];
    space.axpy(-overlap, image(j), image(own));
    space.axpy(-overlap, direction(j), direction(own));
  }
  const double square = space.real_dot(image(own), image(own));
  inverse_squares_[own] = square > least_norm * least_norm ? 1 / square : 0;
  const Complex length = space.dot(image(own), r) * inverse_squares_[own];
  space.axpy(length, direction(own), x);
  space.axpy(-length, image(own), r);
  return space.norm(r);
}

}  // namespace minioverlap::detail
