#pragma once

// Ranks may have different processors and libraries, and then round differently. Whatever they must
// agree on is computed by one and sent to the others. Both functions are collective.

#include <string>
#include <type_traits>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

/// Calls copy(address, bytes) on a plain value, or on the length and the entries of a vector.
template <class Value, class Copy>
void for_bytes_of(Value& value, const Copy& copy) {
  if constexpr (std::is_trivially_copyable_v<Value>) {
    copy(reinterpret_cast<char*>(&value), sizeof(Value));
  } else {
    std::size_t length = value.size();
    for_bytes_of(length, copy);
    value.resize(length);
    for (auto& entry : value) for_bytes_of(entry, copy);
  }
}

/// Rank 0 runs compute(), which must not communicate, and then sends its `values` to the others.
template <class Compute, class... Values>
void on_rank_zero(const Communicator& comm, const Compute& compute, Values&... values) {
  if (comm.size() == 1) return compute();
  // The first byte tells values from an error, so that no global sum has to.
  std::string message = "+";
  try {
    if (comm.rank() == 0) compute();
    (for_bytes_of(values, [&](char* at, std::size_t bytes) { message.append(at, bytes); }), ...);
  } catch (const InputError& error) {
    message = std::string("-") + error.what();
  }
  comm.broadcast(message);
  if (message[0] == '-') throw InputError(message.substr(1));
  std::size_t next = 1;
  const auto unpack = [&](char* at, std::size_t bytes) { next += message.copy(at, bytes, next); };
  (for_bytes_of(values, unpack), ...);
}

/// What compute() returns on rank 0.
template <class Compute>
auto from_rank_zero(const Communicator& comm, const Compute& compute) {
  decltype(compute()) result{};
  const auto keep = [&] { result = compute(); };
  on_rank_zero(comm, keep, result);
  return result;
}

}  // namespace minioverlap::detail
