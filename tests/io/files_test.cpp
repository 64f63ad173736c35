#include "io/records.hpp"
#include "io/scratch_file.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "support/catch.hpp"
#include "support/plain_lattice.hpp"

namespace minioverlap::test {
namespace {

/// The calls that all ranks have made to read and write, by Linux's count; 0 on other systems.
double system_calls() { return world().sum(io_counter("syscr:") + io_counter("syscw:")); }

}  // namespace

TEST_CASE("A field comes back from every format, on any ranks", "[io][ranks][halo]") {
  Random random(35);
  const GaugeField field = PlainField({{6, 4, 2, 4}}, random, 1).distributed();
  const std::string format = GENERATE(from_range(writable_gauge_formats()));
  const ScratchFile file;
  write_gauge(file.path, field, format);
  for (const Communicator& comm : {world(), Communicator()}) {
    const GaugeFile back = read_gauge(comm, file.path);
    CHECK(back.format == format);
    CHECK(back.warnings.empty());
    CHECK((fingerprint(back.field) == fingerprint(field)) == (format != "milc"));
    CHECK(std::abs(back.plaquette - plaquette(field)) < 1e-8);
  }
}

TEST_CASE("A cut or overwritten field is refused on all ranks", "[io][ranks]") {
  Random random(36);
  const std::string format = GENERATE(from_range(writable_gauge_formats()));
  const ScratchFile file;
  write_gauge(file.path, PlainField({{2, 2, 2, 6}}, random).distributed(), format);
  const std::string whole = file.bytes();
  const auto read = [&] { read_gauge(world(), file.path); };
  for (int trial = 0; trial < 10; ++trial) {
    CAPTURE(format, trial);
    file.replace(whole.substr(0, random() % (whole.size() - 400)));
    CHECK(refuses(file.path, read));
    file.replace(
        std::string(whole).replace(whole.size() / 4 + random() % (whole.size() / 2), 16, 16, '?'));
    CHECK(refuses(file.path, read));
  }
}

TEST_CASE("Records beyond 4 GiB come back", "[io][ranks]") {
  // The file is sparse, so it takes no room.
  constexpr Index start = Index{5} << 30;
  const ScratchFile file;
  const detail::RecordMap map(1, [](Index /*i*/) { return world().rank(); });
  detail::OutputFile output(world(), file.path);
  map.write(output, start, 1,
            [](char* at, Index place, Index /*i*/) { *at = static_cast<char>(1 + place); });
  output.commit();
  const detail::InputFile input(world(), file.path);
  CHECK(input.size() == start + world().size());
  char found = 0;
  map.read(input, start, 1, [&](const char* at, Index /*place*/, Index /*i*/) { found = *at; });
  CHECK(found == 1 + world().rank());
}

TEST_CASE("Records come back in rounds, also where a rank has none", "[io][ranks]") {
  // Rank r has 5 r records, which alternate with those of the others.
  const Index ranks = world().size();
  const Index count = ranks == 1 ? 7 : 5 * world().rank();
  detail::RecordMap map(count, [&](Index i) { return (count - 1 - i) * ranks + world().rank(); });
  map.round_bytes = GENERATE(1, 6, 1000);
  const ScratchFile file;
  detail::OutputFile output(world(), file.path);
  map.write(output, 3, 2, [](char* at, Index place, Index i) {
    at[0] = static_cast<char>(place);
    at[1] = static_cast<char>(i);
  });
  output.commit();
  const std::string plain = file.bytes();
  Index right = 0;
  map.read(detail::InputFile(world(), file.path), 3, 2, [&](const char* at, Index place, Index i) {
    right += at[0] == place && at[1] == i && plain.at(3 + 2 * place) == place ? 1 : 0;
  });
  CHECK(right == count);
}

TEST_CASE("A field that is partitioned in x moves in a few large pieces", "[io][ranks]") {
  const Coordinates grid{{world().size(), 1, 1, 1}};
  const Geometry geometry(world(), {{2 * world().size(), 8, 16, 16}}, grid);
  const GaugeField field(geometry);
  const ScratchFile file;
  write_gauge(file.path, field);  // MPI loads its plug-ins
  const double before = system_calls();
  write_gauge(file.path, field);
  CHECK(read_gauge(world(), file.path, {geometry.extents(), grid}).plaquette == 1);
  // A call for each row along x would make 4096 on each rank.
  CHECK(system_calls() - before < 200 * world().size());
}

TEST_CASE("NaN under a right checksum is refused", "[io][ranks]") {
  PlainField field(Coordinates{{2, 2, 2, 6}});
  field.links.back()[1][1] = NAN;
  const ScratchFile file;
  write_gauge(file.path, field.distributed(), GENERATE("ildg", "milc"));
  GaugeReadOptions options;
  options.ignore_checks = true;
  CHECK(refuses("NaN", [&] { read_gauge(world(), file.path, options); }));
}

TEST_CASE("Modes come back on any ranks, and only for their operator", "[io][ranks]") {
  Random random(37);
  PlainField plain({{2, 2, 2, 6}}, random, 0.6);
  const GaugeField field = plain.distributed();
  const WilsonOperator q(field);
  const LowModes modes = find_low_modes(q, 3);
  const ArrayPart part = ArrayPart::of_spinors(q.geometry());
  const ScratchFile file;
  write_modes(file.path, q, part, identity_of(field, {}), modes);

  const WilsonOperator other(field, {0.208, TimeBoundary::antiperiodic, 1});
  const LowModes back = read_modes(file.path, other, part, identity_of(field, {}), 2);
  REQUIRE(back.count() == 2);
  CHECK(std::abs(back.eigenvalues[1] - modes.eigenvalues[1]) < 1e-14);
  CHECK(back.residuals[1] < 1e-10);

  const auto load = [&](const OperatorIdentity& identity) {
    return [&, identity] { read_modes(file.path, q, part, identity); };
  };
  CHECK(refuses("kappa", load(identity_of(field, {0.2}))));
  CHECK(refuses("boundary", load(identity_of(field, {0.208, TimeBoundary::periodic}))));
  std::swap(plain.links[0], plain.links[1]);
  CHECK(refuses("gauge", load(identity_of(plain.distributed(), {}))));
  std::string bytes = file.bytes();
  bytes[bytes.size() - 20] ^= 1;
  file.replace(bytes);
  CHECK(refuses("checksum", load(identity_of(field, {}))));
}

}  // namespace minioverlap::test
