#pragma once

#include "cli/commands/operator_options.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/mode_file.hpp"
#include "minioverlap/lattice/heatbath.hpp"

namespace minioverlap::cli {

/// The options that choose a Wilson operator, and those that choose a matrix instead.
Options wilson_options();
Options matrix_options();
Option output_option();

/// The operator Q that a command works on.
class Problem {
 public:
  /// Reads and checks the operator's files and options. `vectors` is how many the command needs at
  /// least. Nothing slow happens before build().
  Problem(Context& context, int vectors);
  /// Throws InputError unless so many vectors will fit, with `on_host` more held for a file.
  /// write() holds one.
  void check_memory(int vectors, int on_host = 0) const;
  /// Before build(): has description() give the gluonic charge of the kernel's links.
  void report_charge() { reports_charge_ = true; }
  /// Generates the field if it must, smears it, and sets the operator up. It first warns of the
  /// options that have not been read.
  void build(Context& context);

  /// Where this rank's components lie in a vector file.
  const ArrayPart& part() const { return part_; }
  bool is_matrix() const { return !geometry_; }
  /// Unset for a matrix that is Q itself.
  std::optional<double> kappa() const { return kappa_; }

  const HermitianOperator& q() const { return *q_; }
  const WilsonOperator& wilson() const { return dynamic_cast<const WilsonOperator&>(*q_); }
  /// Empty unless a file is to name the operator.
  const OperatorIdentity& identity() const { return identity_; }
  /// That of the file and of the options together.
  const std::string& all_smearing() const { return all_smearing_; }
  /// What the set-up took, without reading or generating.
  double seconds() const { return seconds_; }
  double tuning_seconds() const { return is_matrix() ? 0 : wilson().tuning_seconds(); }
  /// A few facts for the report.
  Json description() const;
  /// That of sources and of output. The operator itself works in the paper's.
  GammaBasis basis() const { return basis_; }
  /// These are in that basis.
  std::vector<Complex> components(const Vector& x) const;
  void write(const std::string& path, const Vector& x) const;
  /// Several, along these axes in front.
  void write(const std::string& path, const std::vector<Vector>& all,
             const std::vector<Index>& axes) const;

 private:
  void read_matrix(Context& context);
  void prepare_field(Context& context);

  bool needs_identity_;
  bool reports_charge_ = false;
  std::optional<Geometry> geometry_;
  /// Held from reading until build(), with its plaquette and survey.
  std::optional<GaugeFile> file_;
  std::optional<double> kappa_;
  HeatbathOptions heatbath_;
  WilsonOptions wilson_;
  Smearing smearing_;
  std::string all_smearing_;
  GammaBasis basis_ = GammaBasis::paper;
  /// What has been found out about the links or the matrix, for description().
  Json measured_ = Json::object();
  ArrayPart part_;
  OperatorIdentity identity_;
  std::unique_ptr<HermitianOperator> q_;
  double seconds_ = 0;
};

}  // namespace minioverlap::cli
