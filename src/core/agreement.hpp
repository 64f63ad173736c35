#pragma once

// Ranks may have different processors and libraries, and then round differently. Whatever they must
// agree on is computed by one and sent to the others.

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap::detail {

/// What compute(), which must not communicate, returns on rank 0: a plain value, or a std::vector
/// of them. Collective.
template <class Compute>
auto from_rank_zero(const Communicator& comm, const Compute& compute) {
  if (comm.size() == 1) return compute();
  using Result = decltype(compute());
  Result result{};
  comm.share_errors([&] {
    if (comm.rank() == 0) result = compute();
  });
  if constexpr (std::is_trivially_copyable_v<Result>) {
    std::string bytes(reinterpret_cast<const char*>(&result), sizeof(Result));
    comm.broadcast(bytes);
    std::memcpy(static_cast<void*>(&result), bytes.data(), sizeof(Result));
  } else {
    constexpr std::size_t each = sizeof(typename Result::value_type);
    std::string bytes(result.size() * each, '\0');
    std::copy_n(reinterpret_cast<const char*>(result.data()), bytes.size(), bytes.data());
    comm.broadcast(bytes);
    result.resize(bytes.size() / each);
    std::copy_n(bytes.data(), bytes.size(), reinterpret_cast<char*>(result.data()));
  }
  return result;
}

}  // namespace minioverlap::detail
