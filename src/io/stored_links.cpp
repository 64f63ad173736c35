#include "io/stored_links.hpp"

#include <fmt/format.h>

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "io/lime.hpp"
#include "io/records.hpp"
#include "io/shared_file.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/lattice/colour_matrix.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {
namespace {

/// The number of the link U_mu(x) in the file.
Index place_of_link(const StoredLinks& stored, const Coordinates& x, int mu) {
  const Coordinates& n = stored.extents;
  if (stored.order == LinkOrder::standard) return 4 * n.index_of(x) + mu;
  if (stored.order == LinkOrder::ddalphaamg) return 4 * n.index_of(x) + 3 - mu;
  // Each odd site holds the eight links that touch it. Time is direction 0, and z runs fastest.
  const bool odd = (x[0] + x[1] + x[2] + x[3]) % 2 == 1;
  const Coordinates y = odd ? x : n.neighbour(x, mu, 1);
  const Index site = y[2] + n[2] * (y[1] + n[1] * (y[0] + n[0] * Index{y[3]}));
  return site / 2 * 8 + Index{2} * ((mu + 1) % 4) + (odd ? 0 : 1);
}

RecordMap link_map(const StoredLinks& stored, const Geometry& geometry) {
  const Coordinates local = geometry.local();
  const Coordinates origin = geometry.origin();
  return {4 * local.volume(), [&](Index i) {
            return place_of_link(stored, origin + local.site_at(i / 4), static_cast<int>(i % 4));
          }};
}

/// Accumulates a format's checksum, from a rank's links in the order of the file. NERSC adds the
/// 32-bit words. SciDAC XORs the CRC of each site, rotated by its number. MILC does so with each
/// word.
class ChecksumOfLinks {
 public:
  explicit ChecksumOfLinks(const StoredLinks& stored) : stored_(stored) {}

  void add(const char* link, Index place) {
    if (kind_ == ChecksumKind::scidac) {
      crc_ = crc32(place % 4 == 0 ? 0 : crc_, reinterpret_cast<const Bytef*>(link), 4 * words_);
      if (place % 4 == 3) rotated_.value ^= scidac_checksum_term(crc_, place / 4);
    }
    for (Index i = 0; i < words_; ++i) {
      if (kind_ == ChecksumKind::nersc) sum_ += word_.bits(link + 4 * i);
      if (kind_ == ChecksumKind::milc) add_rotated(word_.bits(link + 4 * i), place * words_ + i);
    }
  }

  Checksums total(const Communicator& comm) const {
    if (kind_ == ChecksumKind::nersc)
      return {static_cast<std::uint64_t>(comm.sum(sum_)) & low_half, 0};
    return {comm.bitwise_xor(rotated_.value), comm.bitwise_xor(rotated_.signed_variant)};
  }

 private:
  static constexpr std::uint64_t low_half = 0xffffffffU;

  void add_rotated(std::uint64_t word, Index number) {
    const std::uint64_t with_sign = word >> 31U != 0 ? word | ~low_half : word;
    rotated_.value ^= scidac_checksum_term(word, number);
    rotated_.signed_variant ^= scidac_checksum_term(with_sign, number);
  }

  const StoredLinks& stored_;
  ChecksumKind kind_ = stored_.checksum_kind;
  Encoding word_{4, stored_.encoding.big_endian};
  Index words_ = stored_.link_bytes() / 4;
  std::uint32_t sum_ = 0;
  uLong crc_ = 0;
  Checksums rotated_;
};

}  // namespace

std::pair<GaugeField, Checksums> read_links(const InputFile& file, const StoredLinks& stored,
                                            const std::optional<Coordinates>& grid) {
  const Geometry geometry(file.comm(), stored.extents, grid);
  require_memory(file.comm(), GaugeField::footprint_with_file(geometry),
                 fmt::format("reading a {} field", to_string(stored.extents)));
  std::vector<ColourMatrix> links(4 * geometry.local().volume());
  ChecksumOfLinks checksum(stored);
  const Encoding& number = stored.encoding;
  const Index complex_bytes = 2 * Index{number.bytes};
  link_map(stored, geometry)
      .read(file, stored.offset, stored.link_bytes(), [&](const char* at, Index place, Index i) {
        checksum.add(at, place);
        for (int k = 0; k < 3 * stored.rows; ++k) {
          const Complex entry = number.complex(at + k * complex_bytes);
          links[i](k / 3, k % 3) = {entry.real(), entry.imag()};
        }
        if (stored.rows == 2) links[i].rebuild_last_row();
      });
  return {GaugeField(geometry, links), checksum.total(file.comm())};
}

Checksums write_links(const OutputFile& file, const StoredLinks& stored, const GaugeField& field) {
  const std::vector<ColourMatrix> links = field.local_links();
  ChecksumOfLinks checksum(stored);
  const Encoding& number = stored.encoding;
  const Index complex_bytes = 2 * Index{number.bytes};
  link_map(stored, field.geometry())
      .write(file, stored.offset, stored.link_bytes(), [&](char* link, Index place, Index i) {
        for (int k = 0; k < 3 * stored.rows; ++k) {
          number.put_complex(link + k * complex_bytes,
                             {links[i](k / 3, k % 3).re, links[i](k / 3, k % 3).im});
        }
        checksum.add(link, place);
      });
  return checksum.total(file.comm());
}

}  // namespace minioverlap::detail
