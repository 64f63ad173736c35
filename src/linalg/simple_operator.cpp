#include "minioverlap/linalg/simple_operator.hpp"

#include <cmath>
#include <memory>

#include "linalg/combiner.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {
namespace {

/// The space whose vectors hold each real part before its imaginary part. Collective.
VectorSpace interleaved_space(const Communicator& comm, Index rows) {
  VectorSpace space;
  space.comm = comm;
  space.dimension = static_cast<Index>(comm.sum(static_cast<double>(rows)));
  space.size = 2 * rows;
  space.inner_length = 1;
  return space;
}

}  // namespace

SimpleOperator::SimpleOperator(const Communicator& comm, Index rows)
    : SimpleOperator(interleaved_space(comm, rows)) {}

SimpleOperator::SimpleOperator(const VectorSpace& space)
    : space_(space),
      q_in_(space_.zeros()),
      norm_(space.comm, 1),
      combiner_(std::make_shared<detail::Combiner>(space_)) {}

void SimpleOperator::queue(const Batch<double>& batch) const {
  for (FusedMatvec<double> matvec : batch) {
    multiply(q_in_, matvec.in);
    matvec.in = q_in_;
    combiner_->combine(matvec);
  }
}

double SimpleOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  queue({FusedMatvec<double>(out, factor, in, terms, norm_.address(0))});
  return std::pow(norm_.read()[0], 2);
}

}  // namespace minioverlap
