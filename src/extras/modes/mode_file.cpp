#include "minioverlap/io/mode_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include "extras/formats/gauge_formats.hpp"
#include "extras/formats/key_value_header.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap {
namespace detail {
namespace {

constexpr std::string_view modes_magic = "MINIOVERLAP_MODES\n";

/// What an identity or a file means if it lacks these keys, as those of version 1 may.
OperatorIdentity plain_kernel() { return {{"CSW", "0"}, {"SMEARING", "none"}}; }

OperatorIdentity with_kernel(OperatorIdentity identity) {
  identity.merge(plain_kernel());
  return identity;
}

/// A reader of version 1 ignores the keys of the kernel, so it must refuse all but the plain one.
int modes_version(const OperatorIdentity& identity) {
  const OperatorIdentity whole = with_kernel(identity);
  const OperatorIdentity plain = plain_kernel();
  return std::includes(whole.begin(), whole.end(), plain.begin(), plain.end()) ? 1 : 2;
}

/// A mode's checksum is the XOR of this over its components.
std::uint64_t component_hash(const char* bytes, Index place) {
  const uLong crc = crc32(0, reinterpret_cast<const Bytef*>(bytes), 16);
  return crc * (2 * static_cast<std::uint64_t>(place) + 1) & 0xffffffffU;
}

struct ModesHeader {
  Index end = 0;
  std::vector<std::uint64_t> checksums;
};

KeyValueHeader mode_keys(const InputFile& file) {
  if (file.head(modes_magic.size()) != modes_magic) throw InputError("it is not a file of modes");
  KeyValueHeader keys(file);
  if (keys.text("VERSION") != "1" && keys.text("VERSION") != "2") {
    throw InputError("its version " + printable(keys.text("VERSION")) +
                     " needs a later minioverlap");
  }
  return keys;
}

ModesHeader parse_modes(const InputFile& file, const OperatorIdentity& identity, Index dimension) {
  const KeyValueHeader keys = mode_keys(file);
  OperatorIdentity stored = with_kernel(keys.values());
  for (const auto& [key, value] : with_kernel(identity)) {
    const std::string& theirs = stored[key];
    if (theirs == value) continue;
    throw InputError(fmt::format("these modes belong to another operator: their {} is {}, not {}",
                                 lower_case(key), theirs.empty() ? "not given" : printable(theirs),
                                 value));
  }
  ModesHeader header{keys.end(), {}};
  for (const std::string_view sum : words(keys.text("CHECKSUMS")))
    header.checksums.push_back(parse_checksum(sum));
  const auto count = static_cast<Index>(header.checksums.size());
  file.expect_size(header.end + 16 * dimension * count, fmt::format("a set of {} modes", count));
  return header;
}

}  // namespace
}  // namespace detail

OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options) {
  return identity_of(field, options, Smearing());
}

OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options,
                             const Smearing& smearing) {
  return {{"LATTICE", to_string(field.geometry().extents())},
          {"GAUGE_FIELD", fmt::format("{:016x}", fingerprint(field))},
          {"KAPPA", fmt::format("{}", options.kappa)},
          {"CSW", options.csw == 0 ? "0" : fmt::format("{}", options.csw)},
          {"SMEARING", to_string(smearing)},
          {"TIME_BOUNDARY",
           options.time_boundary == TimeBoundary::periodic ? "periodic" : "antiperiodic"}};
}

OperatorIdentity identity_of(const SparseMatrix& matrix) {
  static_assert(sizeof(SparseMatrix::Entry) == 24, "padding would enter the checksum");
  const auto* bytes = reinterpret_cast<const unsigned char*>(matrix.entries.data());
  const std::size_t size = matrix.entries.size() * sizeof(SparseMatrix::Entry);
  return {{"MATRIX", fmt::format("{} rows, {} entries, CRC {:08x}", matrix.rows,
                                 matrix.entries.size(), crc32_z(0, bytes, size))}};
}

int count_modes(const Communicator& comm, const std::string& path) {
  return about(path, [&] {
    const detail::InputFile file(comm, path);
    std::size_t count = 0;
    comm.share_errors([&] { count = words(detail::mode_keys(file).text("CHECKSUMS")).size(); });
    return static_cast<int>(count);
  });
}

void write_modes(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                 const OperatorIdentity& identity, const LowModes& modes) {
  const PhaseRegion region(Phase::io);
  std::string header =
      fmt::format("{}VERSION = {}\n", detail::modes_magic, detail::modes_version(identity));
  for (const auto& [key, value] : identity) header += fmt::format("{} = {}\n", key, value);
  header += "EIGENVALUES =";
  for (const double value : modes.eigenvalues) header += fmt::format(" {}", value);
  header += "\nCHECKSUMS =";
  part.comm.broadcast(header);
  const std::string closing = "\nEND_HEADER\n";
  const auto end =
      static_cast<Index>(header.size() + std::size_t{9} * modes.count() + closing.size());

  about(path, [&] {
    detail::OutputFile file(part.comm, path);
    const detail::RecordMap map(part.local_size(), [&](Index i) { return part.place_of(i); });
    for (int j = 0; j < modes.count(); ++j) {
      const std::vector<Complex> values = q.components(modes.vectors[j]);
      std::uint64_t checksum = 0;
      map.write(file, end + 16 * part.global_size() * j, 16, [&](char* at, Index place, Index i) {
        detail::Encoding{}.put_complex(at, values[i]);
        checksum ^= detail::component_hash(at, place);
      });
      header += fmt::format(" {:08x}", part.comm.bitwise_xor(checksum));
    }
    file.write_once(0, header + closing);
    file.commit();
  });
}

Block read_mode_vectors(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                        const OperatorIdentity& identity, std::optional<int> count) {
  const PhaseRegion region(Phase::io);
  return about(path, [&] {
    const detail::InputFile file(part.comm, path);
    detail::ModesHeader header;
    part.comm.share_errors(
        [&] { header = detail::parse_modes(file, identity, part.global_size()); });
    const auto held = static_cast<int>(header.checksums.size());
    if (count && (*count < 1 || *count > held))
      throw InputError(fmt::format("it holds {} modes, not {}", held, *count));

    Block vectors(q.space(), count.value_or(held));
    const detail::RecordMap map(part.local_size(), [&](Index i) { return part.place_of(i); });
    std::vector<Complex> values(part.local_size());
    for (int j = 0; j < vectors.columns(); ++j) {
      std::uint64_t checksum = 0;
      map.read(file, header.end + 16 * part.global_size() * j, 16,
               [&](const char* at, Index place, Index i) {
                 values[i] = detail::Encoding{}.complex(at);
                 checksum ^= detail::component_hash(at, place);
               });
      if (part.comm.bitwise_xor(checksum) != header.checksums[j]) {
        throw InputError(fmt::format("the checksum of mode {} is wrong", j));
      }
      Kokkos::deep_copy(vectors[j], q.from_components(values));
    }
    return vectors;
  });
}

LowModes read_modes(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                    const OperatorIdentity& identity, std::optional<int> count) {
  const Block vectors = read_mode_vectors(path, q, part, identity, count);
  return about(path, [&] { return measure_modes(q, vectors); });
}

}  // namespace minioverlap
