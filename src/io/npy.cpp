#include "minioverlap/io/npy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap {
namespace detail {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";

struct NpyHeader {
  /// Where the data begins.
  Index end = 0;
  /// NumPy's letter: complex, float, int, unsigned or bool.
  char kind = 'c';
  Encoding number{};
  bool fortran_order = false;
  std::vector<Index> shape{};

  Index element_bytes() const { return Index{number.bytes} * (kind == 'c' ? 2 : 1); }
  Complex element(const char* at) const {
    if (kind == 'c') return number.complex(at);
    if (kind == 'f') return number.real(at);
    const std::uint64_t bits = number.bits(at);
    const std::uint64_t sign = kind == 'i' ? std::uint64_t{1} << (8 * number.bytes - 1) : 0;
    if ((bits & sign) == 0) return static_cast<double>(bits);
    // A negative integer is in two's complement.
    return -static_cast<double>((~bits & (sign - 1)) + 1);
  }
};

std::string shape_text(const std::vector<Index>& shape) {
  return fmt::format("({}{})", fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
}

/// What follows a key in the header's Python dictionary.
std::string_view npy_value(std::string_view dictionary, const std::string& key) {
  const std::size_t colon = dictionary.find(':', std::min(dictionary.find(key), dictionary.size()));
  if (colon == std::string_view::npos) throw InputError("the header has no " + key);
  return trim(dictionary.substr(colon + 1));
}

/// `type` is as in "<c16" or "|u1".
void parse_npy_type(const std::string& type, NpyHeader& header) {
  const std::vector<std::string> known{"c8", "c16", "f4", "f8", "i1", "i2", "i4",
                                       "i8", "u1",  "u2", "u4", "u8", "b1"};
  if (type.find_first_of("<>|") != 0 ||
      std::count(known.begin(), known.end(), type.substr(1)) == 0) {
    throw InputError("its type is " + printable(type) +
                     ", not an integer, float32, float64, complex64 or complex128");
  }
  header.kind = type[1];
  header.number.bytes = std::stoi(type.substr(2)) / (header.kind == 'c' ? 2 : 1);
  header.number.big_endian = type[0] == '>';
}

NpyHeader parse_npy_header(const InputFile& file) {
  if (file.head(6) != npy_magic) throw InputError("it is not a NumPy .npy file");
  const std::string start = file.read(0, 12);
  if (start[6] < 1 || start[6] > 3) throw InputError("its .npy version is not 1, 2 or 3");
  const Encoding length_field = little_endian(start[6] == 1 ? 2 : 4);
  const auto length = static_cast<Index>(length_field.bits(&start[8]));
  if (length > max_header_bytes) throw InputError("its header is longer than the limit of 1 MiB");
  const std::string dictionary = file.read(8 + length_field.bytes, length);

  const std::vector<std::string_view> quoted = split(npy_value(dictionary, "descr"), "'\"");
  NpyHeader header;
  header.end = 8 + length_field.bytes + length;
  parse_npy_type(std::string(quoted.size() > 2 && quoted[0].empty() ? quoted[1] : "a structure"),
                 header);

  const std::string_view tuple = npy_value(dictionary, "shape");
  for (const std::string_view extent : split(tuple.substr(0, tuple.find(')')), "(,L")) {
    if (!extent.empty()) header.shape.push_back(parse_integer(extent, 0, Index{1} << 60));
  }
  header.fortran_order = npy_value(dictionary, "fortran_order").substr(0, 4) == "True";
  return header;
}

NpyHeader parse_npy(const InputFile& file, const ArrayPart& part) {
  NpyHeader header = parse_npy_header(file);
  const std::vector<Index>& shape = header.shape;
  // A flat array or a column lists the components in their natural order, whatever its flag says.
  const bool flat = shape == std::vector<Index>{part.global_size()} ||
                    shape == std::vector<Index>{part.global_size(), 1};
  header.fortran_order = header.fortran_order && !flat;
  if (!flat && shape != part.shape) {
    throw InputError(fmt::format("its shape is {}, but {} is expected",
                                 printable(shape_text(shape)), shape_text(part.shape)));
  }
  file.expect_size(header.end + header.element_bytes() * part.global_size(), "its shape");
  return header;
}

Index product_of(const std::vector<Index>& factors) {
  return std::accumulate(factors.begin(), factors.end(), Index{1}, std::multiplies<>());
}

}  // namespace

std::string npy_header(const std::vector<Index>& shape) {
  // The magic string, the version 1.0, and the length of the dictionary take ten bytes.
  constexpr std::size_t preamble_bytes = 10;
  std::string header(npy_magic);
  header += '\x01';
  header.resize(preamble_bytes, '\0');
  header +=
      fmt::format("{{'descr': '<c16', 'fortran_order': False, 'shape': {}, }}", shape_text(shape));
  // Blanks and a line feed fill it up to a multiple of 64 bytes.
  header.resize(header.size() / 64 * 64 + 63, ' ');
  header += '\n';
  little_endian(2).put_bits(&header[8], header.size() - preamble_bytes);
  return header;
}

void write_npy_stack(const std::string& path, const ArrayPart& part, std::vector<Index> axes,
                     const std::function<std::vector<Complex>(Index)>& array) {
  const Index count = product_of(axes);
  axes.insert(axes.end(), part.shape.begin(), part.shape.end());
  const std::string header = npy_header(axes);
  // Small arrays go together, about 1 MiB a rank, since each write is a collective call.
  const Index each = std::max<Index>(part.global_size(), 1);
  const Index group = std::max<Index>((Index{1} << 16) * part.comm.size() / each, 1);
  write_file(part.comm, path, [&](const OutputFile& file) {
    file.write_once(0, header);
    for (Index first = 0; first < count; first += group) {
      const Index end = std::min(first + group, count);
      std::vector<Complex> values = array(first);
      for (Index i = first + 1; i < end; ++i) {
        const std::vector<Complex> next = array(i);
        values.insert(values.end(), next.begin(), next.end());
      }
      const ArrayPart stack = part.stacked(end - first);
      const RecordMap map(stack.local_size(), [&](Index i) { return stack.place_of(i); });
      map.write(
          file, static_cast<Index>(header.size()) + 16 * first * each, 16,
          [&](char* at, Index /*place*/, Index i) { little_endian(8).put_complex(at, values[i]); });
    }
  });
}

}  // namespace detail

ArrayPart ArrayPart::of_spinors(const Geometry& geometry) {
  const auto axes = [](const Coordinates& x, Index spin, Index colour) {
    return std::vector<Index>{x[3], x[2], x[1], x[0], spin, colour};
  };
  return {geometry.comm(), axes(geometry.extents(), 4, 3), axes(geometry.origin(), 0, 0),
          axes(geometry.local(), 4, 3)};
}

ArrayPart ArrayPart::stacked(Index count) const {
  ArrayPart part = *this;
  part.shape.insert(part.shape.begin(), count);
  part.origin.insert(part.origin.begin(), 0);
  part.extents.insert(part.extents.begin(), count);
  return part;
}

Index ArrayPart::local_size() const { return detail::product_of(extents); }
Index ArrayPart::global_size() const { return detail::product_of(shape); }

Index ArrayPart::place_of(Index i, bool fortran_order) const {
  Index place = 0;
  Index stride = 1;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    const Index coordinate = origin[axis] + i % extents[axis];
    place = fortran_order ? place * shape[axis] + coordinate : place + stride * coordinate;
    stride *= shape[axis];
    i /= extents[axis];
  }
  return place;
}

std::optional<Index> arrays_in_npy(const std::string& path, const ArrayPart& part) {
  return about(path, [&] {
    const detail::InputFile file(part.comm, path);
    std::optional<Index> count;
    part.comm.share_errors([&] {
      const detail::NpyHeader header = detail::parse_npy_header(file);
      if (header.shape.empty() || header.shape != part.stacked(header.shape[0]).shape) return;
      count = header.shape[0];
      if (*count == 0) throw InputError("it holds no arrays");
      if (*count > file.size() / part.global_size()) {
        throw InputError(fmt::format("the file is cut short: it cannot hold {} arrays", *count));
      }
    });
    return count;
  });
}

std::vector<Complex> read_npy(const std::string& path, const ArrayPart& part) {
  const PhaseRegion region(Phase::io);
  return about(path, [&] {
    const detail::InputFile file(part.comm, path);
    detail::NpyHeader header;
    part.comm.share_errors([&] { header = detail::parse_npy(file, part); });
    std::vector<Complex> values(part.local_size());
    const detail::RecordMap map(part.local_size(),
                                [&](Index i) { return part.place_of(i, header.fortran_order); });
    map.read(file, header.end, header.element_bytes(), [&](const char* at, Index place, Index i) {
      values[i] = header.element(at);
      if (!std::isfinite(values[i].real()) || !std::isfinite(values[i].imag())) {
        throw InputError(fmt::format("element {} is NaN or infinite", place));
      }
    });
    return values;
  });
}

void write_npy(const std::string& path, const ArrayPart& part, const std::vector<Complex>& values) {
  if (part.comm.any(static_cast<Index>(values.size()) != part.local_size())) {
    throw InputError(path + ": the values do not fill this rank's part of the array");
  }
  detail::write_npy_stack(path, part, {}, [&](Index /*only*/) { return values; });
}

}  // namespace minioverlap
