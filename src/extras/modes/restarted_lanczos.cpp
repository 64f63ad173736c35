#include "extras/modes/restarted_lanczos.hpp"

#include <algorithm>

#include "core/agreement.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

RestartedLanczos::RestartedLanczos(const HermitianOperator& a, Columns columns, int locked)
    : a_(a),
      columns_(std::move(columns)),
      locked_(locked),
      products_(a.space()),
      lanczos_(Lanczos::Form::plain, {{&a_, [this](int j) { return columns_[locked_ + j]; }}}) {}

bool RestartedLanczos::start() {
  t_ = {};
  discarded_.clear();
  log_betas_ = 0;
  return products_.orthonormalise(columns_[locked_], some_of(columns_, 0, locked_)) > 0;
}

bool RestartedLanczos::start_at_random(std::uint64_t seed) {
  a_.unscaled().fill_random(columns_[locked_], seed);
  return start();
}

void RestartedLanczos::step() {
  lanczos_.resume(t_);
  lanczos_.advance(1);
  t_ = lanczos_.tridiagonal();
  double& beta = t_.off_diagonal.back();
  if (!std::isfinite(t_.diagonal.back() + beta)) {
    throw InputError("a product with Q gave NaN or infinity");
  }
  const int next = locked_ + size();
  beta *= products_.orthonormalise(columns_[next], some_of(columns_, 0, next));
  log_betas_ += std::log(beta);
}

/// The first `count` vectors of the basis become its combinations with these weights.
void RestartedLanczos::rotate(const double* weights, int count) {
  DenseMatrix rotation(size(), count);
  std::copy_n(weights, Index{size()} * count, rotation.data());
  products_.rotate(some_of(columns_, locked_, locked_ + count),
                   some_of(columns_, locked_, locked_ + size()), rotation);
}

/// The kept vectors are turned among themselves so that the matrix is tridiagonal again, and the
/// plain recurrence can go on.
void RestartedLanczos::restart(int keep) {
  const int n = size();
  const std::vector<double> message = from_rank_zero(a_.space().comm, [&] {
    const RealEigenpairs ritz = t_.eigenpairs(0, n);
    std::vector<double> border(keep);
    for (int i = 0; i < keep; ++i) border[i] = t_.off_diagonal.back() * ritz.vectors[i].back();
    const BorderedReduction reduced({ritz.values.begin(), ritz.values.begin() + keep}, border);
    std::vector<double> all(Index{n} * keep);
    for (Index j = 0; j < keep; ++j) {
      for (int i = 0; i < keep; ++i) {
        for (int k = 0; k < n; ++k) all[j * n + k] += reduced.vectors[j][i] * ritz.vectors[i][k];
      }
    }
    all.insert(all.end(), reduced.t.diagonal.begin(), reduced.t.diagonal.end());
    all.insert(all.end(), reduced.t.off_diagonal.begin(), reduced.t.off_diagonal.end());
    all.insert(all.end(), ritz.values.begin() + keep, ritz.values.end());
    return all;
  });
  rotate(message.data(), keep);
  Kokkos::deep_copy(Queue(), columns_[locked_ + keep], columns_[locked_ + n]);
  const auto diagonal = message.begin() + Index{n} * keep;
  const auto off_diagonal = diagonal + keep;
  t_.diagonal.assign(diagonal, off_diagonal);
  t_.off_diagonal.assign(off_diagonal, off_diagonal + keep);
  discarded_.insert(discarded_.end(), off_diagonal + keep, message.end());
}

std::vector<double> RestartedLanczos::lock(int count) {
  const std::vector<double> message = from_rank_zero(a_.space().comm, [&] {
    const RealEigenpairs ritz = t_.eigenpairs(0, size());
    std::vector<double> all;
    for (int i = 0; i < count; ++i) {
      all.insert(all.end(), ritz.vectors[i].begin(), ritz.vectors[i].end());
    }
    all.insert(all.end(), ritz.values.begin(), ritz.values.begin() + count);
    return all;
  });
  rotate(message.data(), count);
  locked_ += count;
  t_ = {};
  return {message.end() - count, message.end()};
}

void RestartedLanczos::unlock(int column) {
  if (column != --locked_) Kokkos::deep_copy(Queue(), columns_[column], columns_[locked_]);
}

double RestartedLanczos::weight_below(double bar) const {
  double log_polynomial = -log_betas_;
  for (const double root : discarded_) log_polynomial += std::log(std::abs(root - bar));
  double pivot = 1;
  for (int j = 0; j < size(); ++j) {
    const double beta = j > 0 ? t_.off_diagonal[j - 1] : 0;
    pivot = t_.diagonal[j] - bar - beta * beta / pivot;
    log_polynomial += std::log(std::abs(pivot));
  }
  return std::exp(-log_polynomial);
}

}  // namespace minioverlap::detail
