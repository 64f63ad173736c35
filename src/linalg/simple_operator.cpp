#include "minioverlap/linalg/simple_operator.hpp"

#include <cmath>
#include <memory>

#include "linalg/combiner.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

SimpleOperator::SimpleOperator(const Communicator& comm, Index rows)
    : SimpleOperator({comm, static_cast<Index>(comm.sum(static_cast<double>(rows))), 2 * rows, 1}) {
}

SimpleOperator::SimpleOperator(const VectorSpace& space)
    : space_(space),
      product_(space_.zeros()),
      norm_(space.comm, 1),
      combiner_(std::make_shared<detail::Combiner>(space_)) {}

void SimpleOperator::queue(const Batch<double>& batch) const {
  for (FusedMatvec<double> column : batch) {
    multiply(product_, column.in);
    column.in = product_;
    combiner_->combine(column);
  }
}

double SimpleOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  queue({FusedMatvec<double>(out, factor, in, terms, norm_.address(0))});
  return std::pow(norm_.read()[0], 2);
}

}  // namespace minioverlap
