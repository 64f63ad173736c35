#pragma once

#include "kernels/combiner.hpp"
#include "minioverlap/linalg/operator.hpp"

namespace minioverlap::detail {

/// An operator that is made of products with another one, and has the same vectors.
class DerivedOperator : public HermitianOperator {
 public:
  explicit DerivedOperator(const HermitianOperator& base)
      : base_(base), combiner_(base.space()), norm_(base.space().comm, 1) {}

  const VectorSpace& space() const final { return base_.space(); }
  void fill_random(const Vector& x, std::uint64_t seed) const override {
    base_.fill_random(x, seed);
  }
  Vector from_components(const std::vector<Complex>& components) const final {
    return base_.from_components(components);
  }
  std::vector<Complex> components(const Vector& x) const final { return base_.components(x); }

  void queue(const Batch<double>& batch) const final {
    for (Column<double> column : batch) {
      column.in = image_of(column.in);
      combiner_.combine(column);
    }
  }
  using HermitianOperator::apply;
  double apply(const Vector& out, double factor, const Vector& in,
               Terms<double> terms) const final {
    queue({Column<double>(out, factor, in, terms, norm_.address(0))});
    const double norm = norm_.read()[0];
    return norm * norm;
  }

 private:
  /// The product, in a vector of the operator's own that lasts until the next call.
  virtual Vector image_of(const Vector& in) const = 0;

  const HermitianOperator& base_;
  mutable Combiner combiner_;
  Scalars norm_;
};

}  // namespace minioverlap::detail
