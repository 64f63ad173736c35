// Products whose linear combination is a pass of its own: those of a SimpleOperator, and the steps
// of Lanczos in its plain form.

#include "extras/toolbox/combiner.hpp"
#include "minioverlap/krylov/lanczos.hpp"

namespace minioverlap {

void Lanczos::orthonormalise_next(int run) {
  if (!combiner_) combiner_ = std::make_shared<detail::Combiner>(runs_[run].q->space());
  const int j = steps_;
  const Vector current = runs_[run].place(j);
  const Vector next = runs_[run].place(j + 1);
  const bool fresh = j >= runs_[run].known.size();
  if (fresh) combiner_->real_dot(current, next, alpha(run, j));
  Column<double> column{next, 1, next};
  column.terms[0] = {{-1, alpha(run, j)}, current};
  if (fresh) column.norm = beta(run, j, j);
  combiner_->combine(column);
  combiner_->combine({next, {1, {}, beta(run, j, j)}, next});
}

SimpleOperator::SimpleOperator(const Communicator& comm, Index rows)
    : SimpleOperator({comm, static_cast<Index>(comm.sum(static_cast<double>(rows))), 2 * rows, 1}) {
}

SimpleOperator::SimpleOperator(const VectorSpace& space)
    : space_(space),
      product_(space_.zeros()),
      norm_(space.comm, 1),
      combiner_(std::make_shared<detail::Combiner>(space_)) {}

void SimpleOperator::queue(const Batch<double>& batch) const {
  for (Column<double> column : batch) {
    multiply(product_, column.in);
    column.in = product_;
    combiner_->combine(column);
  }
}

double SimpleOperator::apply(const Vector& out, double factor, const Vector& in,
                             Terms<double> terms) const {
  queue({Column<double>(out, factor, in, terms, norm_.address(0))});
  return std::pow(norm_.read()[0], 2);
}

}  // namespace minioverlap
