#pragma once

#include "cli/command.hpp"
#include "minioverlap/io/mode_file.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

/// The options that choose a Wilson operator, and those that choose a matrix instead.
Options wilson_options();
Options matrix_options();
Option output_option();

/// Checks at once that the file of an option can be written.
std::optional<std::string> output_path(Context& context, const std::string& option);

/// The operator Q that a command works on.
class Problem {
 public:
  /// Reads and checks the operator's files and options. `vectors` is how many the command needs at
  /// least. Nothing slow happens before build().
  Problem(Context& context, int vectors);
  /// Generates the field if it must, and sets the operator up.
  void build();

  /// Where this rank's components lie in a vector file.
  const ArrayPart& part() const { return part_; }
  bool is_matrix() const { return !geometry_; }

  const HermitianOperator& q() const { return *q_; }
  const WilsonOperator& wilson() const { return dynamic_cast<const WilsonOperator&>(*q_); }
  /// Empty unless modes are loaded or saved.
  const OperatorIdentity& identity() const { return identity_; }
  /// What the set-up took, without reading or generating.
  double seconds() const { return seconds_; }
  /// A few facts for the report.
  Json description() const;
  void write(const std::string& path, const Vector& x) const;

 private:
  void read_matrix(Context& context);
  void prepare_field(Context& context);

  bool needs_identity_;
  std::optional<Geometry> geometry_;
  std::optional<GaugeField> field_;
  HeatbathOptions heatbath_;
  WilsonOptions wilson_;
  ArrayPart part_;
  OperatorIdentity identity_;
  std::unique_ptr<HermitianOperator> q_;
  double seconds_ = 0;
};

}  // namespace minioverlap::cli
