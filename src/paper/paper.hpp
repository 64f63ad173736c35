#pragma once

// The paper's tables and figures, computed again. All is collective.

#include <nlohmann/json.hpp>

#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::paper {

/// A table is an array of objects that have the same keys.
using Json = nlohmann::ordered_json;

/// The tolerance of the paper's section 6.
inline constexpr double paper_tolerance = 1e-10;

/// One table or figure.
struct Exhibit {
  std::string title;
  /// The results in brief, ours beside the paper's.
  Json rows;
  /// How to read them.
  std::string note;
  /// Every number, in tables by name. The exhibit's own name is one.
  std::vector<std::pair<std::string, Json>> data;
  /// The rows as the paper arranges them, if that differs, and a table that follows the note.
  Json as_printed{};
  Json appendix{};
  std::vector<std::string> warnings{};
  /// Why the results are not valid; empty if they are.
  std::string failure{};
};

/// The quenched fields of table 3 and figure 2.
struct Study {
  Geometry geometry;
  int sweeps = 0;
  /// An existing folder, which keeps the fields and the finished runs for the next time.
  std::string folder{};
  std::function<GaugeField(const Geometry&, const HeatbathOptions&)> generate = generate_quenched;
  /// Only a table that was begun with the classic generator goes on with it.
  bool portable = true;

  /// Throws InputError if the lattice is too large.
  void check_memory() const;
  /// Generated unless the folder has it whole.
  GaugeField field(int seed, std::vector<std::string>& warnings) const;
};

inline constexpr int field_count = 5;

/// Called with the part of the work that is done, and what comes next.
using Observer = std::function<void(double, const std::string&)>;

Exhibit table1();
Exhibit table2();
/// Resumes where an earlier run in the study's folder stopped.
Exhibit table3(Study study, const Observer& observer);
Exhibit figure1();
/// For one of table 3's fields, which count from 1.
Exhibit figure2(const Study& study, int field, const Observer& observer);

}  // namespace minioverlap::paper
