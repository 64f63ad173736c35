#include "krylov/restarted_lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/agreement.hpp"
#include "core/views.hpp"
#include "linalg/block_products.hpp"
#include "minioverlap/krylov/lanczos.hpp"
#include "minioverlap/linalg/dense.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/scaled_operator.hpp"
#include "minioverlap/linalg/tridiagonal.hpp"

namespace minioverlap::detail {

bool RestartedLanczos::start(std::optional<std::uint64_t> seed) {
  if (seed) a_.unscaled().fill_random(columns_[locked_], *seed);
  t_ = {};
  discarded_.clear();
  log_betas_ = 0;
  return products_.orthonormalise(columns_[locked_], some_of(columns_, 0, locked_)) > 0;
}

void RestartedLanczos::step() {
  lanczos_.resume(t_);
  lanczos_.advance(1);
  t_ = lanczos_.tridiagonal();
  double& beta = t_.off_diagonal.back();
  check_product(std::isfinite(t_.diagonal.back() + beta));
  const int next = locked_ + size();
  beta *= products_.orthonormalise(columns_[next], some_of(columns_, 0, next));
  log_betas_ += std::log(beta);
}

void RestartedLanczos::restart(int keep) {
  const int n = size();
  std::vector<std::vector<double>> weights(keep, std::vector<double>(n));
  Tridiagonal kept;
  const auto reduce = [&] {
    const RealEigenpairs ritz = t_.eigenpairs(0, n);
    std::vector<double> coupling(keep);
    for (int i = 0; i < keep; ++i) coupling[i] = t_.off_diagonal.back() * ritz.vectors[i].back();
    const BorderedReduction reduced({ritz.values.begin(), ritz.values.begin() + keep}, coupling);
    for (int j = 0; j < keep; ++j) {
      for (int i = 0; i < keep; ++i) {
        for (int k = 0; k < n; ++k) weights[j][k] += reduced.vectors[j][i] * ritz.vectors[i][k];
      }
    }
    kept = reduced.t;
    discarded_.insert(discarded_.end(), ritz.values.begin() + keep, ritz.values.end());
  };
  on_rank_zero(a_.space().comm, reduce, weights, kept.diagonal, kept.off_diagonal, discarded_);
  rotate(weights);
  Kokkos::deep_copy(ExecutionSpace(), columns_[locked_ + keep], columns_[locked_ + n]);
  t_ = kept;
}

std::vector<double> RestartedLanczos::lock(int count) {
  RealEigenpairs ritz;
  const auto find_lowest = [&] {
    ritz = t_.eigenpairs(0, size());
    ritz.values.resize(count);
    ritz.vectors.resize(count);
  };
  on_rank_zero(a_.space().comm, find_lowest, ritz.values, ritz.vectors);
  rotate(ritz.vectors);
  locked_ += count;
  t_ = {};
  return ritz.values;
}

void RestartedLanczos::unlock(int column) {
  --locked_;
  if (column != locked_) Kokkos::deep_copy(ExecutionSpace(), columns_[column], columns_[locked_]);
}

double RestartedLanczos::weight_below(double threshold) const {
  double log_polynomial = -log_betas_;
  for (const double root : discarded_) log_polynomial += std::log(std::abs(root - threshold));
  // The pivots of T - threshold multiply to its determinant.
  double pivot = 1;
  for (int j = 0; j < size(); ++j) {
    const double beta = j > 0 ? t_.off_diagonal[j - 1] : 0;
    pivot = t_.diagonal[j] - threshold - beta * beta / pivot;
    log_polynomial += std::log(std::abs(pivot));
  }
  return std::exp(-log_polynomial);
}

void RestartedLanczos::rotate(const std::vector<std::vector<double>>& weights) {
  const auto count = static_cast<int>(weights.size());
  DenseMatrix rotation(size(), count);
  for (int j = 0; j < count; ++j) std::copy_n(weights[j].begin(), size(), &rotation(0, j));
  products_.rotate(some_of(columns_, locked_, locked_ + count),
                   some_of(columns_, locked_, locked_ + size()), rotation);
}

}  // namespace minioverlap::detail
