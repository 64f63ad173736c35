#pragma once

// Q in single precision, as WilsonOperator::single_precision() gives it to the solvers. Its stencil
// has twice the SIMD lanes and so another layout: converting a vector also reorders its sites.

#include <memory>

#include "kernels/convert_field.hpp"
#include "kernels/field_layout.hpp"
#include "kernels/stencil.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::detail {

class SingleWilson : public SinglePrecisionOperator {
 public:
  SingleWilson(const Stencil<double>& in_double, const Communicator& comm, double rounding_error)
      : stencil_(in_double.to_single_precision()),
        double_sites_(in_double.sites()),
        norm_(comm, 1),
        rounding_error_(rounding_error) {}

  Stencil<float>& stencil() const { return *stencil_; }

  Index size() const override { return stencil_->sites().slots * spinor_reals; }
  double rounding_error() const override { return rounding_error_; }
  double apply(const SingleVector& out, double factor, const SingleVector& in,
               Terms<float> terms) const override {
    return stencil_->apply({out, factor, in, terms}, WilsonMatrix::q, norm_);
  }
  void queue(const Batch<float>& batch) const override { stencil_->queue(batch, WilsonMatrix::q); }
  void narrow(const SingleVector& out, const Vector& in) const override {
    convert_field(out, stencil_->sites(), in, double_sites_, spinor_reals);
  }
  void widen_and_add(const Vector& out, const SingleVector& in) const override {
    convert_field(out, double_sites_, in, stencil_->sites(), spinor_reals, WriteMode::add);
  }

 private:
  std::unique_ptr<Stencil<float>> stencil_;
  SiteMap double_sites_;
  Scalars norm_;
  double rounding_error_;
};

}  // namespace minioverlap::detail
