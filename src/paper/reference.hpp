#pragma once

#include "minioverlap/lattice/wilson.hpp"
#include "minioverlap/sign/sign_function.hpp"

namespace minioverlap::paper {

/// sign(Q) on a point source, nearly as accurate as can be certified: by Lanczos on Q^2, which
/// needs no interval.
struct Reference {
  explicit Reference(const WilsonOperator& q) : source(q.point_source()), exact(q.space().zeros()) {
    SignFunction sign(q, "lanczos");
    SignOptions options;
    for (const double tolerance : {2e-12, 1e-11, 1e-10, 1e-9}) {
      options.tolerance = tolerance;
      const SignResult result = sign.apply(exact, source, options);
      if (!result.certified()) continue;
      error_bound = *result.error_bound();
      return;
    }
    throw std::runtime_error("the field is too nearly singular for a reference answer");
  }

  Vector source;
  Vector exact;
  double error_bound = 0;
};

}  // namespace minioverlap::paper
