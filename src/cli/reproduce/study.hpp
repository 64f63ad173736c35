#pragma once

#include "cli/command.hpp"
#include "minioverlap/approx/rational.hpp"
#include "minioverlap/lattice/gauge_field.hpp"

namespace minioverlap::cli {

/// The tolerance of the paper's section 6.
inline constexpr double paper_tolerance = 1e-10;

/// What the parts of `reproduce` share: their folder, and the fields cached in it.
class Study {
 public:
  explicit Study(Context& command_context);

  const Geometry& geometry() const { return *geometry_; }
  int sweeps() const { return sweeps_; }
  /// The field of table 3 that figure 2 is drawn for.
  int figure_field() const { return figure_field_; }
  std::string path(const std::string& name) const { return folder_ + "/" + name; }

  /// The quenched field with this seed. It is generated unless the folder has it.
  GaugeField field(int seed) const;
  /// Writes NAME.csv.
  void write_csv(const std::string& name, const Json& rows) const;
  /// Writes NAME.md: a title, a table and a note.
  void write_markdown(const std::string& name, const std::string& title, const Json& rows,
                      const std::string& note) const;
  /// Has tools/plot.py draw NAME.png from NAME.csv, or warns.
  void plot(const std::string& name) const;

  /// Chooses the lattice, and checks that it fits. Call before geometry() and field().
  void prepare_lattice();

  Context& context;

 private:
  std::string folder_;
  std::optional<Geometry> geometry_;
  int sweeps_ = 0;
  int figure_field_ = 0;
};

/// Each writes its files and returns the rows for the report.
Report reproduce_table1(Study& study);
Report reproduce_table2(Study& study);
Report reproduce_table3(Study& study);
Report reproduce_figure1(Study& study);
Report reproduce_figure2(Study& study);

}  // namespace minioverlap::cli
