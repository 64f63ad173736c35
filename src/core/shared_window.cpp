#include "core/shared_window.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <utility>

#include "core/environment.hpp"
#include "core/system_memory.hpp"
#include "core/target.hpp"

namespace minioverlap::detail {

#if MINIOVERLAP_HAS_MPI && !MINIOVERLAP_ON_DEVICE && !defined(SMPI_H)

struct SharedWindow::Mapping {
  MPI_Win window = MPI_WIN_NULL;
};

namespace {

using MappingList = std::vector<std::shared_ptr<SharedWindow::Mapping>>;

void free_window(MPI_Win& window) {
  MPI_Win_unlock_all(window);
  MPI_Win_free(&window);
}

/// The windows that have not been freed, oldest first, so that all ranks free them in one order.
/// The list is an attribute of MPI_COMM_SELF, which MPI_Finalize releases before it does anything
/// else.
MappingList& open_windows() {
  static MappingList* const list = [] {
    const auto release = [](MPI_Comm, int, void* kept, void*) -> int {
      const std::unique_ptr<MappingList> remaining(static_cast<MappingList*>(kept));
      for (const auto& mapping : *remaining) free_window(mapping->window);
      return MPI_SUCCESS;
    };
    int key = MPI_KEYVAL_INVALID;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, release, &key, nullptr);
    auto* made = new MappingList;
    MPI_Comm_set_attr(MPI_COMM_SELF, key, made);
    return made;
  }();
  return *list;
}

/// The ranks of a communicator that share this rank's memory.
class NodeRanks {
 public:
  explicit NodeRanks(const Communicator& comm) {
    MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node_);
    MPI_Comm_group(comm.handle(), &whole_group_);
    MPI_Comm_group(node_, &node_group_);
  }
  ~NodeRanks() {
    MPI_Group_free(&node_group_);
    MPI_Group_free(&whole_group_);
    MPI_Comm_free(&node_);
  }
  NodeRanks(const NodeRanks&) = delete;
  NodeRanks& operator=(const NodeRanks&) = delete;

  MPI_Comm handle() const { return node_; }

  /// The number on this node of a rank of the whole communicator, or MPI_UNDEFINED.
  int number_of(int rank) const {
    int number = MPI_UNDEFINED;
    MPI_Group_translate_ranks(whole_group_, 1, &rank, node_group_, &number);
    return number;
  }

  /// Whether the condition holds on every rank of the node. Collective.
  bool all(bool condition) const {
    int holds = condition ? 1 : 0;
    MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_MIN, node_);
    return holds != 0;
  }

  bool are_the_ranks_of(MPI_Win window) const {
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Win_get_group(window, &group);
    int relation = MPI_UNEQUAL;
    MPI_Group_compare(group, node_group_, &relation);
    MPI_Group_free(&group);
    return relation != MPI_UNEQUAL;
  }

 private:
  MPI_Comm node_ = MPI_COMM_NULL;
  MPI_Group whole_group_ = MPI_GROUP_NULL;
  MPI_Group node_group_ = MPI_GROUP_NULL;
};

/// Frees the windows of these ranks that none of them uses any longer. Collective.
void free_unused_windows(const NodeRanks& node) {
  MappingList kept;
  for (const auto& mapping : open_windows()) {
    if (node.are_the_ranks_of(mapping->window) && node.all(mapping.use_count() == 1)) {
      free_window(mapping->window);
    } else {
      kept.push_back(mapping);
    }
  }
  open_windows() = std::move(kept);
}

/// MPI libraries keep a window in a file of /dev/shm, which every rank maps whole. If one rank
/// fails at that, some libraries leave the others waiting, so the limits are checked first. Half of
/// the room is left to MPI's own buffers.
bool has_room_for_window(double bytes_of_node) {
  const char* folder = "/dev/shm";
  struct statvfs disk {};
  if (access(folder, W_OK) != 0 || statvfs(folder, &disk) != 0) return false;
  rlimit file_size{};
  getrlimit(RLIMIT_FSIZE, &file_size);
  // A tmpfs without a limit reports no blocks at all.
  const double free_in_folder =
      disk.f_blocks == 0 ? free_on_node()
                         : static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize);
  const double room =
      std::min({free_in_folder, static_cast<double>(file_size.rlim_cur), free_under_ulimit()});
  return bytes_of_node <= room / 2;
}

/// Returns MPI_WIN_NULL on all ranks if MPI refuses on any. Collective.
MPI_Win allocate_window(const NodeRanks& node, Index bytes) {
  // This lets each rank's part lie in the memory that is nearest to it.
  MPI_Info hints = MPI_INFO_NULL;
  MPI_Info_create(&hints);
  MPI_Info_set(hints, "alloc_shared_noncontig", "true");
  MPI_Win window = MPI_WIN_NULL;
  void* memory = nullptr;
  MPI_Comm_set_errhandler(node.handle(), MPI_ERRORS_RETURN);
  const int code = MPI_Win_allocate_shared(bytes, 1, hints, node.handle(), &memory, &window);
  MPI_Comm_set_errhandler(node.handle(), MPI_ERRORS_ARE_FATAL);
  MPI_Info_free(&hints);
  // A window that only some ranks got cannot be freed.
  if (!node.all(code == MPI_SUCCESS)) return MPI_WIN_NULL;
  MPI_Win_lock_all(MPI_MODE_NOCHECK, window);  // MPI_Win_sync needs this.
  return window;
}

Index rounded_up_to_pages(Index bytes) {
  const Index page = sysconf(_SC_PAGESIZE);
  return (bytes + page - 1) / page * page;
}

/// The first whole page of a rank's part of the window. Returns null if MPI does not give the part.
char* first_page_of(MPI_Win window, int number_on_node) {
  MPI_Aint bytes = 0;
  int unit = 0;
  char* start = nullptr;
  MPI_Win_set_errhandler(window, MPI_ERRORS_RETURN);
  const int code = MPI_Win_shared_query(window, number_on_node, &bytes, &unit, &start);
  MPI_Win_set_errhandler(window, MPI_ERRORS_ARE_FATAL);
  if (code != MPI_SUCCESS || bytes == 0) return nullptr;
  const auto address = static_cast<Index>(reinterpret_cast<std::uintptr_t>(start));
  return start + (rounded_up_to_pages(address) - address);
}

/// Has the system provide the pages now, and returns whether it could. In a folder that has filled
/// up, the first write to a page would end the process. Linux before 5.14 does not know the
/// request.
bool claim_pages([[maybe_unused]] char* start, [[maybe_unused]] Index bytes) {
#ifdef MADV_POPULATE_WRITE
  return madvise(start, bytes, MADV_POPULATE_WRITE) == 0 || (errno != EFAULT && errno != ENOMEM);
#else
  return true;
#endif
}

}  // namespace

SharedWindow::SharedWindow(const Communicator& comm, const std::vector<Slot>& slots) {
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0) return;
  const NodeRanks node(comm);
  free_unused_windows(node);

  const auto is_on_node = [&](const Slot& slot) {
    return slot.bytes > 0 && node.number_of(slot.partner) != MPI_UNDEFINED;
  };
  if (node.all(std::none_of(slots.begin(), slots.end(), is_on_node))) return;

  offsets_.push_back(0);
  for (const Slot& slot : slots) {
    offsets_.push_back(offsets_.back() + rounded_up_to_pages(slot.bytes));
  }
  // One more page allows for a part that starts within a page.
  const Index bytes = rounded_up_to_pages(offsets_.back() + 1);
  const double bytes_of_node = static_cast<double>(bytes) * comm.ranks_on_node();
  if (!node.all(may_share_halos() && has_room_for_window(bytes_of_node))) return;
  MPI_Win window = allocate_window(node, bytes);
  if (window == MPI_WIN_NULL) return;

  own_memory_ = first_page_of(window, node.number_of(comm.rank()));
  partners_memory_.resize(slots.size());
  bool usable = own_memory_ != nullptr;
  for (int i = 0; usable && i < static_cast<int>(slots.size()); ++i) {
    if (!is_on_node(slots[i])) continue;
    partners_memory_[i] = first_page_of(window, node.number_of(slots[i].partner));
    usable = partners_memory_[i] != nullptr && claim_pages(own(i), slots[i].bytes);
  }
  if (!node.all(usable)) {
    free_window(window);
    return;
  }
  mapping_ = std::make_shared<Mapping>();
  mapping_->window = window;
  open_windows().push_back(mapping_);
}

void SharedWindow::synchronise() const {
  if (mapping_) MPI_Win_sync(mapping_->window);
}

#else

SharedWindow::SharedWindow(const Communicator& /*comm*/, const std::vector<Slot>& /*slots*/) {}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static): it is not static with MPI
void SharedWindow::synchronise() const {}

#endif

}  // namespace minioverlap::detail
