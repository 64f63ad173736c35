#pragma once

// Memory that the ranks of one node share, in one of MPI's shared-memory windows. Only a CPU build
// has it.
//
// All ranks ask for a list of "slots" of the same sizes, and each names a partner for every slot.
// A slot exists only if its partner is on the same node. The two can then both read and write it.
//
// No slot exists on a node where MINIOVERLAP_SHARED_HALOS is off, where the memory is short or MPI
// refuses the window, or under SimGrid, whose nodes are not real. The ranks of a node agree on
// this.
//
// The constructor is collective, but the destructor is not: it may run on one rank alone, or after
// MPI_Finalize. Since freeing a window is collective, that is put off until the same ranks ask for
// another one, or until MPI_Finalize.

#include <memory>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

class SharedWindow {
 public:
  struct Slot {
    Index bytes = 0;
    /// A rank of the communicator, which may be this one.
    int partner = 0;
  };

  /// Without slots.
  SharedWindow() = default;
  SharedWindow(const Communicator& comm, const std::vector<Slot>& slots);

  /// Whether a slot exists. Only then does it have the two addresses below.
  bool has(int slot) const { return mapping_ && partners_memory_[slot] != nullptr; }
  /// The start of one of this rank's slots, which is that of a page.
  char* own(int slot) const { return own_memory_ + offsets_[slot]; }
  /// The start of slot `theirs` of the rank that is the partner of `slot`.
  char* of_partner(int slot, int theirs) const { return partners_memory_[slot] + offsets_[theirs]; }

  /// A memory barrier. A rank that hands a slot over calls it before it sends word of that, and the
  /// partner calls it after the word has come. Processors such as Arm's could otherwise reorder the
  /// accesses to the slot and the message.
  void synchronise() const;

  /// Holds MPI's handle.
  struct Mapping;

 private:
  std::shared_ptr<Mapping> mapping_;
  /// Where each slot starts in a rank's memory, and where the last one ends.
  std::vector<Index> offsets_;
  char* own_memory_ = nullptr;
  std::vector<char*> partners_memory_;
};

}  // namespace minioverlap::detail
