#pragma once

// The paper's tables and figures, computed again for the command `reproduce`. Each function returns
// the numbers and the words that go with them, and leaves printing and plotting to its caller.
//
// Tables 1 and 2 are in pole_tables.cpp, table 3 in table3.cpp, and the figures in figures.cpp.
// Whatever takes a Study is collective, writes to its folder, and throws InputError if it cannot.

#include <fmt/format.h>

#include <array>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/approx/interval.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::paper {

/// A table is an array of objects that have the same keys.
using Json = nlohmann::ordered_json;

/// The tolerance of the paper's section 6.
inline constexpr double paper_tolerance = 1e-10;

/// The moduli of Q's eigenvalues on the paper's five configurations, from its table 2.
inline constexpr std::array<Interval, 5> printed_intervals{{{4.548e-3, 2.4819},
                                                            {1.385e-2, 2.4818},
                                                            {1.169e-2, 2.4825},
                                                            {2.226e-2, 2.4824},
                                                            {3.024e-2, 2.4819}}};

/// Fields 1 to 5 have their number as their seed. The sixth was sought for an a as small as that of
/// the paper's configuration 1: on the paper's lattice it has 4.2e-3.
inline constexpr int hard_field = 6;
inline constexpr int hard_seed = 11;

/// One table or figure.
struct Exhibit {
  std::string title{};
  /// The results in brief, ours beside the paper's where they compare.
  Json rows{};
  /// How to read them.
  std::string note{};
  /// Every number, in tables by name. The exhibit's own name is one.
  std::vector<std::pair<std::string, Json>> data{};
  /// The rows as the paper arranges them, if that differs, and a table that follows the note.
  Json as_printed{};
  Json appendix{};
  /// The rows in at most 100 columns, if they would otherwise be wider.
  Json for_terminal{};
  /// The outcome in a sentence.
  std::string summary{};
  std::vector<std::string> warnings{};
  /// Why the results are not valid; empty if they are.
  std::string failure{};
};

/// The quenched fields of table 3 and figure 2.
struct Study {
  Geometry geometry;
  /// The sweeps of the heatbath that make each field.
  int sweeps = 0;
  /// An existing folder, which keeps the fields and the finished runs for the next time.
  std::string folder{};
  std::function<GaugeField(const Geometry&, const HeatbathOptions&)> generate = generate_quenched;
  /// Whether the fields come from the generator that gives the same ones on every machine. Only a
  /// table that was begun with the older, classic generator continues with that.
  bool portable = true;

  /// Whether the fields are of the paper's size, and thermalised.
  bool has_papers_ensemble() const;
  /// Such as "quenched 4x4x4x4 (beta 6.0, 20 sweeps)".
  std::string name() const;
  /// Reads the field from the folder, or generates and stores it if it is missing or damaged.
  GaugeField field(int number, std::vector<std::string>& warnings) const;
};

/// Called with the part of the work that is done, and what comes next.
using Observer = std::function<void(double, const std::string&)>;

Exhibit table1();
Exhibit table2();
Exhibit figure1();

/// The methods that the paper shows there, followed by any that the program has registered.
std::vector<std::string> default_table3_methods();
std::vector<std::string> default_figure2_methods();

/// `methods` are distinct names in the registry. Each has the rows that the paper gives it, or else
/// one under its name. It resumes where an earlier run in the study's folder stopped.
Exhibit table3(Study study, const std::vector<std::string>& methods, const Observer& observer);
/// A curve for each of the `methods`, on one of table 3's fields, which count from 1.
Exhibit figure2(const Study& study, const std::vector<std::string>& methods, int field,
                const Observer& observer);

}  // namespace minioverlap::paper
