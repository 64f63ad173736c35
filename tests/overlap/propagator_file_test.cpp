#include "minioverlap/overlap/propagator_file.hpp"

#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>

#include "minioverlap/smearing/smeared_identity.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

enum class StoredByteOrder { little_endian, big_endian };

/// Random solutions for two masses, in a folder that all ranks share.
struct PropagatorCase {
  PropagatorCase() {
    world().broadcast(folder);
    make_folder(world(), folder);
    Random random(67);
    for (Values& solution : solutions) solution = random_values(random, 12 * sites);
  }
  PropagatorCase(const PropagatorCase&) = delete;
  PropagatorCase& operator=(const PropagatorCase&) = delete;
  ~PropagatorCase() {
    world().barrier();
    std::error_code ignored;
    if (world().rank() == 0) std::filesystem::remove_all(folder, ignored);
    world().barrier();
  }

  Values own_part(const Values& whole) const {
    Values own;
    for (Index i = 0; i < geometry.local().volume(); ++i) {
      const Index site = extents.index_of(geometry.origin() + geometry.local().site_at(i));
      own.insert(own.end(), whole.begin() + 12 * site, whole.begin() + 12 * (site + 1));
    }
    return own;
  }

  /// The last mass is finished first.
  void write(const std::string& name) const {
    PropagatorWriter writer(folder + name, geometry, description);
    for (int source = 11; source >= 0; --source) {
      for (int mass = static_cast<int>(description.masses.size()); mass-- > 0;) {
        writer.add(mass, source, own_part(solutions[12 * mass + source]));
      }
    }
    writer.commit();
  }

  std::string bytes_of(const std::string& name) const {
    return read_text(world(), folder + name, 1 << 24);
  }

  /// How far the numbers are from S G S^T, in the order site, spin, spin, colour, colour.
  double error_of(std::string numbers, int mass, StoredByteOrder order, GammaBasis basis) const {
    constexpr std::array<int, 16> signs{0, 1, 0, 1, -1, 0, -1, 0, 0, -1, 0, 1, 1, 0, -1, 0};
    const auto s = [&](Index row, Index column) {
      if (basis == GammaBasis::degrand_rossi) return signs.at(4 * row + column) / std::sqrt(2.);
      return row == column ? 1. : 0.;
    };
    Values found(144 * sites);
    REQUIRE(numbers.size() == 16 * found.size());
    if (order == StoredByteOrder::big_endian) {
      for (auto at = numbers.begin(); at != numbers.end(); at += 8) std::reverse(at, at + 8);
    }
    std::memcpy(static_cast<void*>(found.data()), numbers.data(), numbers.size());
    for (Index i = 0; i < 144 * sites; ++i) {
      const Index site = i / 144;
      const Index sink_spin = i / 36 % 4;
      const Index source_spin = i / 9 % 4;
      const Index sink_colour = i / 3 % 3;
      const Index source_colour = i % 3;
      for (Index a = 0; a < 4; ++a) {
        for (Index b = 0; b < 4; ++b) {
          const Values& solution = solutions[Index{12} * mass + 3 * b + source_colour];
          found[i] -=
              s(sink_spin, a) * s(source_spin, b) * solution[12 * site + 3 * a + sink_colour];
        }
      }
    }
    return norm_of(found);
  }

  Coordinates extents{{6, 2, 2, 2}};
  Index sites = extents.volume();
  Geometry geometry{world(), extents};
  std::vector<Values> solutions{24};
  PropagatorDescription description{
      {0.1, 0.025},
      identity_of(GaugeField(geometry), {0.2, TimeBoundary::antiperiodic, 0, 1.5},
                  {SmearingKind::stout, 2}),
      PropagatorDescription::Source::point,
      {{5, 0, 1, 1}}};
  std::string folder = std::filesystem::temp_directory_path() /
                       ("minioverlap-propagator-" + std::to_string(getpid()) + "/");
};

struct Record {
  std::string type;
  int flags;
  std::string content;
};

std::vector<Record> records_of(const std::string& file) {
  std::vector<Record> records;
  for (std::size_t at = 0; at < file.size();) {
    REQUIRE(file.substr(at, 4) == "\x45\x67\x89\xab");
    std::size_t length = 0;
    for (int i = 8; i < 16; ++i) length = 256 * length + static_cast<unsigned char>(file[at + i]);
    records.push_back({&file[at + 16], static_cast<unsigned char>(file[at + 6]) / 64,
                       file.substr(at + 144, length)});
    at += 144 + (length + 7) / 8 * 8;
  }
  return records;
}

void check_scidac_sums(const std::string& sites, const std::string& stated) {
  for (const auto& [tag, period] : {std::pair{"<suma>", 29U}, {"<sumb>", 31U}}) {
    std::uint32_t sum = 0;
    for (std::size_t n = 0; n < sites.size() / 2304; ++n) {
      std::uint32_t crc = crc32(0, reinterpret_cast<const Bytef*>(&sites[2304 * n]), 2304);
      for (std::size_t i = 0; i < n % period; ++i) crc = crc << 1U | crc >> 31U;
      sum ^= crc;
    }
    CHECK(std::stoul(stated.substr(stated.find(tag) + 6), nullptr, 16) == sum);
  }
}

}  // namespace

TEST_CASE("A propagator is written as .npy, in either basis", "[overlap][ranks][halo]") {
  PropagatorCase given;
  const GammaBasis basis = GENERATE(GammaBasis::paper, GammaBasis::degrand_rossi);
  given.description.basis = basis;
  given.write("both.npy");
  given.write("m{mass}.npy");
  const std::string both = given.bytes_of("both.npy");
  const std::size_t start = both.find('\n') + 1;
  const std::size_t each = 2304 * given.sites;
  CHECK(mentions(both.substr(0, start), "'shape': (2, 2, 2, 2, 6, 4, 4, 3, 3)"));
  for (const int mass : {0, 1}) {
    CHECK(given.error_of(both.substr(start + mass * each, each), mass,
                         StoredByteOrder::little_endian, basis) < 1e-14);
  }
  for (const char* fact : {R"("masses": [0.1, 0.025])", R"("source": "point:5,0,1,1")",
                           R"("kappa": 0.2, "csw": 1.5)", "2 x stout(0.1)"}) {
    CHECK(mentions(both.substr(start + 2 * each), fact));
  }
  const std::string second = given.bytes_of("m0.025.npy");
  CHECK(mentions(second.substr(0, start), "'shape': (2, 2, 2, 6, 4, 4, 3, 3)"));
  CHECK(second.compare(second.find('\n') + 1, each, both, start + each, each) == 0);
}

TEST_CASE("A propagator is written as SciDAC records", "[overlap][ranks][halo]") {
  PropagatorCase given;
  given.description.source = PropagatorDescription::Source::wall;
  given.write("both.lime");
  const std::vector<Record> records = records_of(given.bytes_of("both.lime"));
  std::string outline;
  for (const Record& record : records) outline += record.type + std::to_string(record.flags) + " ";
  const std::string field =
      "scidac-private-record-xml2 scidac-record-xml0 scidac-binary-data0 scidac-checksum1 ";
  REQUIRE(outline == "scidac-private-file-xml2 scidac-file-xml1 " + field + field);
  CHECK(mentions(records[0].content, "<dims>6 2 2 2 </dims>"));
  for (const int mass : {0, 1}) {
    const Record* own = &records[2 + 4 * mass];
    CHECK(mentions(own[0].content, "<typesize>2304</typesize><datacount>1</datacount>"));
    CHECK(mentions(own[1].content, mass == 0 ? "<Mass>0.1</Mass>" : "<Mass>0.025</Mass>"));
    CHECK(mentions(own[1].content, "<j_decay>3</j_decay><t_source>1</t_source>"));
    CHECK(given.error_of(own[2].content, mass, StoredByteOrder::big_endian,
                         GammaBasis::degrand_rossi) < 1e-14);
    check_scidac_sums(own[2].content, own[3].content);
  }
}

TEST_CASE("An unfinished propagator leaves no file", "[overlap][ranks]") {
  const PropagatorCase given;
  CHECK(refuses("must end in", [&] { given.write("p.h5"); }));
  CHECK(refuses("missing/p.npy", [&] { given.write("missing/p.npy"); }));
  {
    PropagatorWriter writer(given.folder + "p.lime", given.geometry, given.description);
    const Values own = given.own_part(given.solutions[0]);
    for (int source = 0; source < 12; ++source) writer.add(0, source, own);
    CHECK(refuses("twice", [&] { writer.add(0, 3, own); }));
    CHECK(refuses("does not exist", [&] { writer.add(2, 0, own); }));
    CHECK(
        refuses("does not fill", [&] { writer.add(1, 0, world().rank() == 0 ? Values() : own); }));
    CHECK(refuses("only 0 of", [&] { writer.commit(); }));
  }
  world().barrier();
  CHECK(std::filesystem::is_empty(given.folder));
}

}  // namespace minioverlap::test
