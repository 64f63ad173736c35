#pragma once

#include "extras/modes/derived_operator.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"

namespace minioverlap::detail {

/// D(0)^+ D(0) on the vectors of chirality c, where it is P_c (1 + c sign(Q)) / 2 and costs one
/// sign. On the other chirality it is 1, so that rounding cannot pass for a zero mode. Products
/// throw SignError.
class ChiralOperator : public DerivedOperator {
 public:
  ChiralOperator(OverlapOperator& d, int chirality, double tolerance)
      : DerivedOperator(d.wilson()),
        d_(d),
        chirality_(chirality),
        tolerance_(tolerance),
        part_(d.space().zeros()),
        image_(d.space().zeros()) {}

  double norm_bound() const override { return 1; }
  double rounding_error() const override { return tolerance_; }
  /// Noise of this chirality.
  void fill_random(const Vector& x, std::uint64_t seed) const override {
    DerivedOperator::fill_random(x, seed);
    project(x);
  }

 private:
  void project(const Vector& x) const { d_.wilson().apply_gamma5(x, chirality_ / 2., x, 0.5); }

  /// in + P (c sign(Q) - 1) P in / 2
  Vector image_of(const Vector& in) const override {
    Kokkos::deep_copy(Queue(), part_, in);
    project(part_);
    d_.apply_sign(image_, part_, tolerance_);
    axpby(-0.5, part_, chirality_ / 2., image_);
    project(image_);
    axpby(1, in, 1, image_);
    return image_;
  }

  OverlapOperator& d_;
  int chirality_;
  double tolerance_;
  Vector part_, image_;
};

}  // namespace minioverlap::detail
