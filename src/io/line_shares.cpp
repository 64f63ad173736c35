#include "io/line_shares.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "core/agreement.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {
namespace {

constexpr Index text_start_bytes = 4096;

/// What rank 0 finds out about the file, and tells the others.
struct TextLayout {
  /// The size of the file after unpacking, and the part of it that is the text.
  Index file_bytes = 0;
  Index first_byte = 0;
  Index bytes = 0;
  /// A code unit of UTF-8, UTF-16 or UTF-32.
  Encoding unit = little_endian(1);
  bool is_gzipped = false;

  /// A rank's share begins with the first line that starts at this byte or later.
  Index share_start(int rank, int ranks) const {
    if (rank == 0) return 0;
    if (rank == ranks) return bytes;
    const Index even_cut = bytes / unit.bytes / ranks * rank * unit.bytes;
    return std::min(std::max(even_cut, text_start_bytes), bytes);
  }
};

/// The code unit that decode_text() takes a file with these first bytes to have.
Encoding code_unit_of(const std::string& start) {
  const auto is_zero = [&](std::size_t i) { return i < start.size() && start[i] == 0; };
  if (is_zero(0) || start.rfind("\xfe\xff", 0) == 0) {
    return big_endian(is_zero(0) && is_zero(1) ? 4 : 2);
  }
  if (is_zero(1) || start.rfind("\xff\xfe", 0) == 0) {
    return little_endian(is_zero(2) && is_zero(3) ? 4 : 2);
  }
  return little_endian(1);
}

/// Put before a share, this tells decode_text() the encoding, and is then dropped. A wide mark is
/// doubled, since that of UTF-16 followed by a NUL would be that of UTF-32.
std::string byte_order_mark(const Encoding& unit) {
  if (unit.bytes == 1) return "\xef\xbb\xbf";
  std::string mark(unit.bytes, '\0');
  unit.put_bits(mark.data(), 0xfeff);
  return mark + mark;
}

/// Reads whole lines, and never steps back in the file. Offsets count from the start of the text.
class LineReader {
 public:
  LineReader(const InputFile& file, const TextLayout& layout, Index start)
      : file_(file), layout_(layout), position_(start) {}

  /// Returns the bytes up to the first line that starts at `offset` or later, and moves past them.
  std::string take_until(Index offset) {
    if (offset <= position_) return "";
    Index count = offset - position_;
    const Index unit = layout_.unit.bytes;
    while (has_buffered(count + unit) && !starts_line(count)) count += unit;
    if (!has_buffered(count + unit)) count = static_cast<Index>(buffer_.size());

    std::string taken = std::exchange(buffer_, buffer_.substr(count));
    taken.resize(count);
    position_ += count;
    return taken;
  }

 private:
  /// Reads on until the buffer holds `count` bytes. Returns false if the text ends before that.
  bool has_buffered(Index count) {
    constexpr Index read_ahead = 1024;
    const auto held = static_cast<Index>(buffer_.size());
    const Index available = layout_.bytes - position_;
    if (held < std::min(count, available)) {
      buffer_ += file_.read(layout_.first_byte + position_ + held,
                            std::min(count + read_ahead, available) - held);
    }
    return count <= available;
  }

  /// A line ends with LF, with CR LF, or with CR alone.
  bool starts_line(Index at) const {
    const Encoding& unit = layout_.unit;
    const auto previous = unit.bits(&buffer_[at - unit.bytes]);
    return previous == '\n' || (previous == '\r' && unit.bits(&buffer_[at]) != '\n');
  }

  const InputFile& file_;
  TextLayout layout_;
  /// Where the buffer begins in the text.
  Index position_;
  std::string buffer_;
};

std::string read_own_share(const Communicator& comm, const std::string& path,
                           const TextLayout& layout) {
  std::string share;
  comm.share_errors([&] {
    const InputFile file(Communicator(), path);
    if (file.size() != layout.file_bytes) throw InputError("the ranks see different files there");
    const Index start = layout.share_start(comm.rank(), comm.size());
    if (start == layout.bytes) return;
    // The unit before `start` tells whether a line begins there. If none does, the end of the line
    // belongs to an earlier rank.
    LineReader reader(file, layout, std::max<Index>(start - layout.unit.bytes, 0));
    reader.take_until(start);
    share = reader.take_until(layout.share_start(comm.rank() + 1, comm.size()));
  });
  return share;
}

/// Moves `text` from rank 0 to `receiver`. These two ranks call it.
void pass_text([[maybe_unused]] const Communicator& comm, [[maybe_unused]] int receiver,
               [[maybe_unused]] std::string& text) {
#if MINIOVERLAP_HAS_MPI
  constexpr int tag = 2;
  constexpr Index longest_message = Index{1} << 30;
  const auto pass = [&](void* bytes, Index count) {
    if (comm.rank() == 0) {
      MPI_Send(bytes, static_cast<int>(count), MPI_BYTE, receiver, tag, comm.handle());
    } else {
      MPI_Recv(bytes, static_cast<int>(count), MPI_BYTE, 0, tag, comm.handle(), MPI_STATUS_IGNORE);
    }
  };
  auto length = static_cast<Index>(text.size());
  pass(&length, sizeof(length));
  text.resize(length);
  for (Index done = 0; done < length; done += longest_message) {
    pass(&text[done], std::min(length - done, longest_message));
  }
#endif
}

/// `file` is open on rank 0 only.
std::string deal_out_shares(const Communicator& comm, const std::optional<InputFile>& file,
                            const TextLayout& layout) {
  std::string own;
  std::optional<std::string> error;
  if (file) {
    LineReader reader(*file, layout, 0);
    for (int rank = 0; rank < comm.size(); ++rank) {
      // After an error the remaining ranks get empty shares, so that none is left waiting.
      std::string share;
      try {
        if (!error) share = reader.take_until(layout.share_start(rank + 1, comm.size()));
      } catch (const InputError& caught) {
        error = caught.what();
      }
      if (rank == 0) {
        own = std::move(share);
      } else {
        pass_text(comm, rank, share);
      }
    }
  } else {
    pass_text(comm, comm.rank(), own);
  }
  comm.share_errors([&] {
    if (error) throw InputError(*error);
  });
  return own;
}

}  // namespace

std::string read_share_of_lines(const Communicator& comm, const std::string& path,
                                double most_bytes,
                                const std::function<ByteRange(const InputFile&)>& find_text,
                                const std::function<void(const std::string&)>& check_start) {
  std::optional<InputFile> file;
  const TextLayout layout = from_rank_zero(comm, [&] {
    file.emplace(Communicator(), path);
    const ByteRange text = find_text(*file);
    const std::string start = file->read(text.offset, std::min(text.count, text_start_bytes));
    check_start(decode_text(start));
    TextLayout found;
    found.file_bytes = file->size();
    found.first_byte = text.offset;
    found.bytes = text.count;
    found.unit = code_unit_of(start);
    found.is_gzipped = file->is_gzipped();
    return found;
  });
  if (comm.any(static_cast<double>(layout.bytes) / comm.size() > most_bytes)) {
    throw InputError("it is too large for the memory that is free" + memory_limits());
  }
  std::string share =
      layout.is_gzipped ? deal_out_shares(comm, file, layout) : read_own_share(comm, path, layout);
  share.insert(0, byte_order_mark(layout.unit));
  return decode_text(std::move(share));
}

}  // namespace minioverlap::detail
