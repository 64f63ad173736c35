#pragma once

#include <memory>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap {

/// An operator that needs nothing but a product. Its vectors hold each component's real part and
/// then its imaginary part.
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
  /// For an operator that is made of products with another one, and has that one's vectors. It must
  /// then forward fill_random(), and the conversions if they are to be used.
  explicit SimpleOperator(const VectorSpace& space);

 private:
  VectorSpace space_;
  Vector product_;
  Scalars norm_;
  std::shared_ptr<detail::Combiner> combiner_;
};

}  // namespace minioverlap
