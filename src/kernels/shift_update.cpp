#include "kernels/shift_update.hpp"

#include <cmath>
#include <cstddef>
#include <cstring>

#include "core/target.hpp"
#include "kernels/reference/shift_update.hpp"
#include "kernels/shift_operands.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"

#if MINIOVERLAP_ON_DEVICE
#include "kernels/tuned/gpu/shift_update.hpp"
#else
#include "kernels/tuned/cpu/shift_update.hpp"
#endif

namespace minioverlap::detail {
namespace {

/// All vectors, in the order of ShiftOperands::vectors.
template <class Real>
std::vector<ShiftVector<Real>> list_shift_vectors(const ShiftUpdate<Real>& update) {
  std::vector<ShiftVector<Real>> list;
  const auto append = [&](const VectorOf<Real>& vector, double carry, double decay) {
    list.push_back({vector.data(), static_cast<Real>(carry), static_cast<Real>(decay)});
  };
  for (const VectorOf<Real>& u : update.window) append(u, /*carry=*/0, /*decay=*/0);
  for (const auto& g : update.search_directions) {
    if (g.weights.empty()) append(g.vector, g.carry, g.decay);
  }
  for (const auto& g : update.search_directions) {
    if (!g.weights.empty()) append(g.vector, g.carry, g.decay);
  }
  append(update.solution, /*carry=*/0, /*decay=*/1);
  return list;
}

/// All weights, in the order of ShiftOperands::weights.
template <class Real>
std::vector<Real> list_shift_weights(const ShiftUpdate<Real>& update) {
  std::vector<Real> list;
  const auto append = [&](double weight) {
    // A weight this small is far below rounding, and would make slow subnormal products.
    list.push_back(std::abs(weight) < 1e-26 ? 0 : static_cast<Real>(weight));
  };
  for (std::size_t j = 0; j < update.window.size(); ++j) {
    for (const auto& g : update.search_directions) {
      if (!g.weights.empty()) append(g.weights[j]);
    }
    append(update.solution_weights[j]);
  }
  return list;
}

/// Copies both lists to the device in one transfer. The result is valid until the next upload.
template <class Real>
ShiftOperands<Real> upload_shift_operands(const ShiftUpdate<Real>& update, Workspace& workspace) {
  const std::vector<ShiftVector<Real>> vectors = list_shift_vectors(update);
  const std::vector<Real> weights = list_shift_weights(update);
  int outputs = 1;
  for (const auto& g : update.search_directions) {
    if (!g.weights.empty()) ++outputs;
  }

  const std::size_t vector_bytes = vectors.size() * sizeof(ShiftVector<Real>);
  const std::size_t weight_bytes = weights.size() * sizeof(Real);
  std::vector<std::byte> transfer(vector_bytes + weight_bytes);
  std::memcpy(transfer.data(), vectors.data(), vector_bytes);
  if (!weights.empty()) std::memcpy(&transfer[vector_bytes], weights.data(), weight_bytes);
  const void* uploaded = workspace.upload(transfer.data(), static_cast<Index>(transfer.size()));
  const auto* device_vectors = static_cast<const ShiftVector<Real>*>(uploaded);
  const auto* device_weights = reinterpret_cast<const Real*>(device_vectors + vectors.size());

  ShiftOperands<Real> operands{};
  operands.window = static_cast<int>(update.window.size());
  operands.count = static_cast<int>(vectors.size());
  operands.first_output = operands.count - outputs;
  operands.vectors = decltype(operands.vectors)(device_vectors, operands.count);
  operands.weights = decltype(operands.weights)(device_weights, operands.window, outputs);
  return operands;
}

}  // namespace

template <class Real>
void ShiftUpdate<Real>::run(Workspace& workspace) const {
  const PhaseRegion region(Phase::shift_update);
  const ShiftOperands<Real> operands = upload_shift_operands(*this, workspace);
  const auto reals = static_cast<Index>(solution.size());
  if (workspace.space().plain_kernels) {
    reference_shift_update(operands, reals);
  } else {
    tuned_shift_update(operands, reals);
  }
}

template struct ShiftUpdate<double>;
template struct ShiftUpdate<float>;

}  // namespace minioverlap::detail
