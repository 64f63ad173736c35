#include "extras/overlap/propagator_formats.hpp"

#include <fmt/format.h>

#include "extras/formats/npy_header.hpp"
#include "extras/formats/scidac.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::detail {
namespace {

using SourceKind = PropagatorDescription::Source;

const std::string& kernel_text(const PropagatorDescription& what, const std::string& key) {
  const auto found = what.kernel.find(key);
  if (found == what.kernel.end()) throw InputError("the propagator's kernel has no " + key);
  if (found->second.find_first_of("\"\\<>&\n") != std::string::npos) {
    throw InputError("the " + key + " of the propagator's kernel is not plain text");
  }
  return found->second;
}

double kernel_number(const PropagatorDescription& what, const std::string& key) {
  return parse_number(kernel_text(what, key));
}

/// The source as the command line spells it.
std::string source_text(const PropagatorDescription& what) {
  const Coordinates& x = what.site;
  if (what.source == SourceKind::point) return fmt::format("point:{}", fmt::join(x.values, ","));
  return fmt::format("{}:{}", what.source == SourceKind::wall ? "wall" : "z2", x[time_direction]);
}

std::string json_description(const PropagatorDescription& what) {
  return fmt::format(
      R"({{"propagator": "D^-1", "masses": [{}], "source": "{}", {}"gamma_basis": "{}", )"
      R"("kappa": {}, "csw": {}, "smearing": "{}", "time_boundary": "{}", "gauge_field": "{}"}})",
      fmt::join(what.masses, ", "), source_text(what),
      what.source == SourceKind::z2 ? fmt::format(R"("seed": {}, )", what.seed) : "",
      to_string(what.basis), kernel_number(what, "KAPPA"), kernel_number(what, "CSW"),
      kernel_text(what, "SMEARING"), kernel_text(what, "TIME_BOUNDARY"),
      kernel_text(what, "GAUGE_FIELD"));
}

template <class Content>
std::string element(const char* name, const Content& content) {
  return fmt::format("<{0}>{1}</{0}>", name, content);
}

/// Chroma's overlap operator is normalised like ours, so its Mass is mu.
std::string chroma_action(const PropagatorDescription& what, double mass) {
  const double csw = kernel_number(what, "CSW");
  const bool periodic = kernel_text(what, "TIME_BOUNDARY") == "periodic";
  const std::string kernel = element("FermAct", csw == 0 ? "WILSON" : "CLOVER") +
                             element("Kappa", kernel_number(what, "KAPPA")) +
                             element("clovCoeff", csw) +
                             element("smearing", kernel_text(what, "SMEARING"));
  return element("FermAct", "OVERLAP_PARTIAL_FRACTION_4D") + element("Mass", mass) +
         element("AuxFermAct", kernel) +
         element("FermionBC", element("FermBC", "SIMPLE_FERMBC") +
                                  element("boundary", periodic ? "1 1 1 1" : "1 1 1 -1"));
}

/// Under the names that Chroma's spectroscopy accepts.
std::string chroma_source(const PropagatorDescription& what) {
  const std::string decay = element("j_decay", time_direction);
  if (what.source == SourceKind::point) {
    return element("version", 1) + element("SourceType", "POINT_SOURCE") + decay +
           element("t_srce", fmt::format("{}", fmt::join(what.site.values, " ")));
  }
  const bool wall = what.source == SourceKind::wall;
  return element("version", 1) +
         element("SourceType", wall ? "WALL_SOURCE" : "RAND_ZN_WALL_SOURCE") + decay +
         element("t_source", what.site[time_direction]) + (wall ? "" : element("seed", what.seed));
}

/// What Chroma reads as a Propagator_t.
std::string chroma_header(const PropagatorDescription& what, double mass) {
  const std::string solve = element("version", 9) + element("quarkSpinType", "FULL") +
                            element("obsvP", "false") +
                            element("FermionAction", chroma_action(what, mass)) +
                            element("InvertParam", element("invType", "MINIOVERLAP"));
  const std::string source = element("version", 6) + element("Source", chroma_source(what));
  const std::string field = element("gauge_field", kernel_text(what, "GAUGE_FIELD"));
  return element("Propagator", element("ForwardProp", solve) + element("PropSource", source) +
                                   element("Config_info", field));
}

}  // namespace

PropagatorFormat npy_propagator(const Coordinates& extents, const PropagatorDescription& what) {
  const std::size_t masses = what.masses.size();
  std::vector<Index> shape{extents[3], extents[2], extents[1], extents[0], 4, 4, 3, 3};
  if (masses > 1) shape.insert(shape.begin(), static_cast<Index>(masses));
  std::vector<std::string> heads(masses);
  heads[0] = npy_header(shape);
  // NumPy allows no further key in the header, but does not read past the array.
  const std::string description = "\n" + json_description(what) + "\n";
  return {{8, false}, what.basis, false, heads, [=](std::size_t mass, std::uint64_t /*checksum*/) {
            return mass + 1 == masses ? description : "";
          }};
}

PropagatorFormat scidac_propagator(const Coordinates& extents, const PropagatorDescription& what) {
  const std::string title = element("id", "minioverlap") + element("source", source_text(what)) +
                            element("content", "D^-1, with its contact term");
  std::vector<std::string> heads;
  for (const double mass : what.masses) {
    heads.push_back(scidac_field_record("unknown", {"Lattice", 4, propagator_site_bytes, 1}) +
                    xml_record("scidac-record-xml", chroma_header(what, mass)) +
                    lime_header("scidac-binary-data", propagator_site_bytes * extents.volume(),
                                LimeFlags::none));
  }
  heads[0].insert(
      0, scidac_file_record(extents) +
             xml_record("scidac-file-xml", element("propagator", title), LimeFlags::ends_message));
  return {{8, true},
          GammaBasis::degrand_rossi,
          true,
          heads,
          [](std::size_t /*mass*/, std::uint64_t checksum) {
            return scidac_checksum_record(checksum);
          }};
}

}  // namespace minioverlap::detail
