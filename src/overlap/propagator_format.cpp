#include "overlap/propagator_format.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <string>
#include <vector>

#include "io/lime.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

namespace {

using SourceKind = PropagatorDescription::Source;

/// A value that can stand in JSON or XML without escapes.
const std::string& kernel_text(const PropagatorDescription& description, const std::string& key) {
  const auto found = description.kernel.find(key);
  if (found == description.kernel.end()) throw InputError("the propagator's kernel has no " + key);
  if (found->second.find_first_of("\"\\<>&\n") != std::string::npos) {
    throw InputError("the " + key + " of the propagator's kernel is not plain text");
  }
  return found->second;
}

double kernel_number(const PropagatorDescription& description, const std::string& key) {
  return parse_number(kernel_text(description, key));
}

/// The source as the command line spells it.
std::string source_text(const PropagatorDescription& description) {
  const Coordinates& x = description.site;
  if (description.source == SourceKind::point) {
    return fmt::format("point:{}", fmt::join(x.values, ","));
  }
  return fmt::format("{}:{}", description.source == SourceKind::wall ? "wall" : "z2",
                     x[time_direction]);
}

std::string json_description(const PropagatorDescription& description) {
  return fmt::format(
      R"({{"propagator": "D^-1", "masses": [{}], "source": "{}", {}"gamma_basis": "{}", )"
      R"("kappa": {}, "csw": {}, "smearing": "{}", "time_boundary": "{}", "gauge_field": "{}"}})",
      fmt::join(description.masses, ", "), source_text(description),
      description.source == SourceKind::z2 ? fmt::format(R"("seed": {}, )", description.seed) : "",
      to_string(description.basis), kernel_number(description, "KAPPA"),
      kernel_number(description, "CSW"), kernel_text(description, "SMEARING"),
      kernel_text(description, "TIME_BOUNDARY"), kernel_text(description, "GAUGE_FIELD"));
}

/// An XML element.
template <class Content>
std::string element(const char* name, const Content& content) {
  return fmt::format("<{0}>{1}</{0}>", name, content);
}

/// Chroma's overlap operator is normalised like ours, so its Mass is mu.
std::string chroma_action(const PropagatorDescription& description, double mass) {
  const double csw = kernel_number(description, "CSW");
  const bool periodic = kernel_text(description, "TIME_BOUNDARY") == "periodic";
  const std::string kernel = element("FermAct", csw == 0 ? "WILSON" : "CLOVER") +
                             element("Kappa", kernel_number(description, "KAPPA")) +
                             element("clovCoeff", csw) +
                             element("smearing", kernel_text(description, "SMEARING"));
  return element("FermAct", "OVERLAP_PARTIAL_FRACTION_4D") + element("Mass", mass) +
         element("AuxFermAct", kernel) +
         element("FermionBC", element("FermBC", "SIMPLE_FERMBC") +
                                  element("boundary", periodic ? "1 1 1 1" : "1 1 1 -1"));
}

/// Under the names that Chroma's spectroscopy accepts.
std::string chroma_source(const PropagatorDescription& description) {
  const std::string decay = element("j_decay", time_direction);
  if (description.source == SourceKind::point) {
    return element("version", 1) + element("SourceType", "POINT_SOURCE") + decay +
           element("t_srce", fmt::format("{}", fmt::join(description.site.values, " ")));
  }
  const bool wall = description.source == SourceKind::wall;
  return element("version", 1) +
         element("SourceType", wall ? "WALL_SOURCE" : "RAND_ZN_WALL_SOURCE") + decay +
         element("t_source", description.site[time_direction]) +
         (wall ? "" : element("seed", description.seed));
}

/// What Chroma reads as a Propagator_t.
std::string chroma_header(const PropagatorDescription& description, double mass) {
  const std::string solve = element("version", 9) + element("quarkSpinType", "FULL") +
                            element("obsvP", "false") +
                            element("FermionAction", chroma_action(description, mass)) +
                            element("InvertParam", element("invType", "MINIOVERLAP"));
  const std::string source = element("version", 6) + element("Source", chroma_source(description));
  const std::string field = element("gauge_field", kernel_text(description, "GAUGE_FIELD"));
  return element("Propagator", element("ForwardProp", solve) + element("PropSource", source) +
                                   element("Config_info", field));
}

PropagatorFormat npy_propagator(const Coordinates& extents,
                                const PropagatorDescription& description) {
  const std::size_t masses = description.masses.size();
  std::vector<Index> shape{extents[3], extents[2], extents[1], extents[0], 4, 4, 3, 3};
  if (masses > 1) shape.insert(shape.begin(), static_cast<Index>(masses));
  PropagatorFormat format;
  format.basis = description.basis;
  format.heads.resize(masses);
  format.heads[0] = npy_header(shape);
  // NumPy allows no further key in the header, but does not read past the array.
  format.ending = "\n" + json_description(description) + "\n";
  return format;
}

PropagatorFormat scidac_propagator(const Coordinates& extents,
                                   const PropagatorDescription& description) {
  const std::string title = element("id", "minioverlap") +
                            element("source", source_text(description)) +
                            element("content", "D^-1, with its contact term");
  PropagatorFormat format;
  format.encoding.big_endian = true;
  format.basis = GammaBasis::degrand_rossi;
  format.has_checksum = true;
  for (const double mass : description.masses) {
    format.heads.push_back(scidac_field_record("unknown", "Lattice", 4, propagator_site_bytes, 1) +
                           xml_record("scidac-record-xml", chroma_header(description, mass)) +
                           lime_header("scidac-binary-data",
                                       propagator_site_bytes * extents.volume(), LimeFlags::none));
  }
  format.heads[0].insert(
      0, scidac_file_record(extents) +
             xml_record("scidac-file-xml", element("propagator", title), LimeFlags::ends_message));
  return format;
}

}  // namespace

PropagatorFormat propagator_format(const std::string& path, const Coordinates& extents,
                                   const PropagatorDescription& description) {
  if (format_extension(path) == ".npy") return npy_propagator(extents, description);
  return scidac_propagator(extents, description);
}

}  // namespace minioverlap::detail
