#pragma once

// The easy way to supply an operator: derive from SimpleOperator, and implement multiply() and
// norm_bound(). The fused matvec of HermitianOperator is then made of multiply() and one more pass
// over the vectors, for which the operator keeps one vector of work space. Vectors hold each
// component's real part and then its imaginary part. The constructors and matvecs are collective.

#include <memory>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

class SimpleOperator : public HermitianOperator {
 public:
  /// `rows` is the number of complex components on this rank.
  SimpleOperator(const Communicator& comm, Index rows);

  /// out = Q in
  virtual void multiply(const Vector& out, const Vector& in) const = 0;

  const VectorSpace& space() const final { return space_; }
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in, Terms<double> terms) const final;
  void queue(const Batch<double>& batch) const override;

 protected:
  /// For an operator that is made of matvecs with another one, and has that one's vectors. It must
  /// then forward fill_random(), and the conversions if they are to be used.
  explicit SimpleOperator(const VectorSpace& space);

 private:
  VectorSpace space_;
  /// Q in, before the factor and the terms are applied.
  Vector q_in_;
  Scalars norm_;
  std::shared_ptr<detail::Combiner> combiner_;
};

}  // namespace minioverlap
