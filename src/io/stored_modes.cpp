#include "minioverlap/io/stored_modes.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/key_value_header.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"

namespace minioverlap {
namespace detail {
namespace {

constexpr std::string_view modes_magic = "MINIOVERLAP_MODES\n";

/// An identity or a file that lacks these keys, as those of version 1 may, means the Wilson
/// operator without clover term or smearing.
OperatorIdentity with_default_keys(OperatorIdentity identity) {
  identity.insert({{"CSW", "0"}, {"SMEARING", "none"}});
  return identity;
}

/// A reader of version 1 ignores CSW and SMEARING. A file that needs them gets version 2, which
/// that reader refuses.
int modes_version(const OperatorIdentity& identity) {
  const OperatorIdentity whole = with_default_keys(identity);
  return whole.at("CSW") == "0" && whole.at("SMEARING") == "none" ? 1 : 2;
}

/// A record is one component.
VectorRecords mode_records(const ArrayPart& part) {
  return {{part.local_size(), [&](Index i) { return part.place_of(i); }}, 1};
}

KeyValueHeader mode_keys(const InputFile& file) {
  if (file.head(modes_magic.size()) != modes_magic) throw InputError("it is not a file of modes");
  KeyValueHeader keys(file);
  check_version(keys, 2);
  return keys;
}

void check_operator(const KeyValueHeader& keys, const OperatorIdentity& identity) {
  OperatorIdentity stored = with_default_keys(keys.values());
  for (const auto& [key, value] : with_default_keys(identity)) {
    const std::string& theirs = stored[key];
    if (theirs == value) continue;
    throw InputError(fmt::format("these modes belong to another operator: their {} is {}, not {}",
                                 lower_case(key), theirs.empty() ? "not given" : printable(theirs),
                                 value));
  }
}

/// The identity of the matrix whose entries are those of all ranks, one rank after the other.
OperatorIdentity matrix_identity(const Communicator& comm, const SparseMatrix& local) {
  constexpr Index entry_bytes = sizeof(SparseMatrix::Entry);
  static_assert(entry_bytes == 24, "padding would enter the checksum");
  const auto own = static_cast<Index>(local.entries.size());
  const auto all = static_cast<Index>(comm.sum(static_cast<double>(own)));
  const Index after = all - comm.sum_before(own) - own;
  // CRC-32 is linear. That of the whole is the XOR of those of the parts, once each has been
  // shifted past the bytes that follow it.
  const auto* bytes = reinterpret_cast<const unsigned char*>(local.entries.data());
  const uLong shifted = crc32_combine(crc32_z(0, bytes, own * entry_bytes), 0, after * entry_bytes);
  const std::uint64_t crc = comm.bitwise_xor(shifted);
  return {{"MATRIX", fmt::format("{} rows, {} entries, CRC {:08x}", local.rows, all, crc)}};
}

}  // namespace
}  // namespace detail

OperatorIdentity identity_of(const GaugeField& field, const WilsonOptions& options) {
  return {{"LATTICE", to_string(field.geometry().extents())},
          {"GAUGE_FIELD", fmt::format("{:016x}", fingerprint(field))},
          {"KAPPA", fmt::format("{}", options.kappa)},
          {"CSW", options.csw == 0 ? "0" : fmt::format("{}", options.csw)},
          {"SMEARING", "none"},
          {"TIME_BOUNDARY",
           options.time_boundary == TimeBoundary::periodic ? "periodic" : "antiperiodic"}};
}

OperatorIdentity identity_of(const SparseMatrix& matrix) {
  return detail::matrix_identity(Communicator(), matrix);
}

OperatorIdentity identity_of(const DistributedMatrix& matrix) {
  return detail::matrix_identity(matrix.comm(), matrix.local());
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
  std::string header =
      fmt::format("{}VERSION = {}\n", detail::modes_magic, detail::modes_version(identity));
  for (const auto& [key, value] : identity) header += fmt::format("{} = {}\n", key, value);
  header += "EIGENVALUES =";
  for (const double value : modes.eigenvalues) header += fmt::format(" {}", value);
  header += "\nCHECKSUMS =";
  part.comm.broadcast(header);
  // Each checksum will take a blank and eight digits, so the start of the vectors is known already.
  const std::string closing = "\nEND_HEADER\n";
  const auto end =
      static_cast<Index>(header.size() + std::size_t{9} * modes.count() + closing.size());

  detail::write_file(part.comm, path, [&](const detail::OutputFile& file) {
    const detail::VectorRecords records = detail::mode_records(part);
    for (int j = 0; j < modes.count(); ++j) {
      const std::vector<Complex> values = q.components(modes.vectors[j]);
      const Index offset = end + 16 * part.global_size() * j;
      header += fmt::format(" {:08x}", records.write(file, offset, values.data()));
    }
    file.write_once(0, header + closing);
  });
}

Block read_mode_vectors(const std::string& path, const HermitianOperator& q, const ArrayPart& part,
                        const OperatorIdentity& identity, std::optional<int> count) {
  const PhaseRegion region(Phase::io);
  return about(path, [&] {
    const detail::InputFile file(part.comm, path);
    const Index mode_bytes = 16 * part.global_size();
    Index end = 0;
    int held = 0;
    std::vector<std::uint64_t> checksums;
    part.comm.share_errors([&] {
      const detail::KeyValueHeader keys = detail::mode_keys(file);
      detail::check_operator(keys, identity);
      for (const std::string_view sum : words(keys.text("CHECKSUMS"))) {
        checksums.push_back(detail::parse_checksum(sum));
      }
      end = keys.end();
      held = static_cast<int>(checksums.size());
      file.expect_size(end + mode_bytes * held, fmt::format("a set of {} modes", held));
    });
    if (count && (*count < 1 || *count > held))
      throw InputError(fmt::format("it holds {} modes, not {}", held, *count));

    Block vectors(q.space(), count.value_or(held));
    const detail::VectorRecords records = detail::mode_records(part);
    std::vector<Complex> values(part.local_size());
    for (int j = 0; j < vectors.columns(); ++j) {
      if (records.read(file, end + mode_bytes * j, values.data()) != checksums[j]) {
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
