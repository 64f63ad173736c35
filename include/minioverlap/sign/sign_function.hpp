#pragma once

#include <memory>

#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/sign/strategy.hpp"

namespace minioverlap {

/// Throws InputError for options that no evaluation could follow.
void check_sign_options(const SignOptions& options);

/// sign(Q) for one operator, which must outlive it. It keeps its scratch vectors between calls.
///
///   SignFunction sign(q);
///   const SignResult result = sign.apply(out, in);
///   if (!result.certified()) std::cerr << result.message;
class SignFunction {
 public:
  /// `method` is a name in the registry.
  explicit SignFunction(const HermitianOperator& q, const std::string& method = "zolotarev");

  /// Treats these eigenpairs apart from the strategy. They may be inexact: their residuals enter
  /// the bound, and a mode that would take too much of the tolerance is left to the strategy.
  void deflate(const LowModes& modes) { modes_ = modes; }

  /// out = sign(Q) in; they may be the same vector. Collective. Throws InputError for bad options
  /// or too little memory; numerical trouble is reported in the result.
  SignResult apply(const Vector& out, const Vector& in, const SignOptions& options = {});

 private:
  SignResult run_strategy(const Vector& out, SignOptions options);

  const HermitianOperator& q_;
  std::unique_ptr<SignStrategy> strategy_;
  Workspace workspace_;
  Vector source_;
  std::optional<LowModes> modes_;
};

}  // namespace minioverlap
