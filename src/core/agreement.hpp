#pragma once

// Values on which all ranks must agree to the last bit. Ranks may have different processors and
// libraries, and then round differently, so rank 0 computes such values and sends them to the
// others. A value is trivially copyable, or a std::vector or std::string of such values, nested to
// any depth. Both functions are collective. If the computation throws InputError, all ranks do.

#include <cstddef>
#include <cstring>
#include <string>
#include <type_traits>
#include <vector>

#include "core/collectives.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"

namespace minioverlap::detail {

/// Values packed into one message. They are read in the order in which they were written.
class PackedValues {
 public:
  template <class Value>
  void write(const Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      const auto* bytes = reinterpret_cast<const std::byte*>(&value);
      for (std::size_t i = 0; i < sizeof(Value); ++i) bytes_.push_back(bytes[i]);
    } else {
      write(static_cast<std::size_t>(value.size()));
      for (const auto& entry : value) write(entry);
    }
  }

  template <class Value>
  void read(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      std::memcpy(static_cast<void*>(&value), &bytes_[bytes_read_], sizeof(Value));
      bytes_read_ += sizeof(Value);
    } else {
      std::size_t length = 0;
      read(length);
      value.resize(length);
      for (auto& entry : value) read(entry);
    }
  }

  /// Gives every rank what rank 0 has written.
  void broadcast(const Communicator& comm) { broadcast_resizing(comm, bytes_, 0); }

 private:
  std::vector<std::byte> bytes_;
  std::size_t bytes_read_ = 0;
};

/// Rank 0 runs compute(), which must not communicate, and then sends its `values` to the others.
/// It is kept out of line: inlined, its code changes which products GCC fuses in the caller, and so
/// the last bits of the results.
template <class Compute, class... Values>
[[gnu::noinline]] void on_rank_zero(const Communicator& comm, const Compute& compute,
                                    Values&... values) {
  if (comm.size() == 1) {
    compute();
    return;
  }
  // The message begins by saying whether values or an error follow, which saves a global sum.
  enum class Content : char { results, error };
  PackedValues message;
  if (comm.rank() == 0) {
    try {
      compute();
      message.write(Content::results);
      (message.write(values), ...);
    } catch (const InputError& error) {
      message.write(Content::error);
      message.write(std::string(error.what()));
    }
  }
  message.broadcast(comm);

  Content content = Content::results;
  message.read(content);
  if (content == Content::error) {
    std::string reason;
    message.read(reason);
    throw InputError(reason);
  }
  (message.read(values), ...);
}

/// Returns, on every rank, what compute() returns on rank 0.
template <class Compute>
auto from_rank_zero(const Communicator& comm, const Compute& compute) {
  decltype(compute()) result{};
  const auto keep = [&] { result = compute(); };
  on_rank_zero(comm, keep, result);
  return result;
}

}  // namespace minioverlap::detail
