#pragma once

// What a command works on: Q, its sources, its low modes, and the overlap operator from them.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "commands/commands.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/krylov/low_modes.hpp"
#include "minioverlap/krylov/measured_modes.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/block.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/overlap/checkpoint.hpp"
#include "minioverlap/overlap/overlap_operator.hpp"
#include "minioverlap/overlap/solve.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

/// The options that choose a Wilson operator, and those that choose a matrix instead.
Options wilson_options();
Options matrix_options();
Option source_option(const std::string& fallback = "point");
/// --source, --sources and --output
Options sources_and_answers_options();
/// --deflate, --load-modes, --save-modes and --mode-tol
Options deflation_options(bool may_choose = false);
/// The options of the Wilson operator, of its low modes, and --method. For solves, --deflate has no
/// fixed default.
Options overlap_options(bool for_solves = false);

/// A clock that stops for work on files.
inline double working_seconds() {
  return wall_seconds() - phase_seconds()[static_cast<int>(Phase::io)];
}

/// The operator Q that a command works on.
class Problem {
 public:
  /// Reads and checks the operator's files and options. `vectors` is how many the command needs at
  /// least. Nothing slow happens before build().
  Problem(Context& context, int vectors);
  /// Throws InputError unless so many `more` vectors will fit, with `on_host` held for a file.
  /// write() holds one.
  void check_memory(int more, int on_host) const;
  /// Generates the field if it must, smears it, and sets the operator up. It first warns of the
  /// options that have not been read. description() may give the links' gluonic charge too.
  void build(bool with_charge = false);

  /// Where this rank's components lie in a vector file.
  const ArrayPart& part() const { return part_; }
  double bytes_per_vector() const { return 16. * static_cast<double>(part_.local_size()); }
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
  /// In that basis, along these axes in front.
  void write(const std::string& path, const std::vector<Vector>& all,
             const std::vector<Index>& axes) const;

 private:
  void read_matrix();
  void prepare_field();

  Context& context_;
  int least_vectors_;
  bool needs_identity_;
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

/// The indices in "point:x,y,z,t,spin,colour", or in "point:row" for a matrix, in the order of the
/// array's axes. Spin and colour may be left out; "point" alone is the first component.
std::vector<Index> parse_point(const std::string& text, const ArrayPart& part);

/// The vectors that --source describes. They are read and checked before there is an operator, so
/// that a mistake does not wait for a field to be generated.
class Source {
 public:
  /// A command that takes `several` has sources_and_answers_options().
  Source(Arguments& args, const ArrayPart& part, bool several = false);

  int count() const { return count_.value_or(1); }
  /// The axis that the answers have in front, if the sources have one.
  std::vector<Index> axes() const {
    return count_ ? std::vector<Index>{*count_} : std::vector<Index>();
  }
  Vector vector(const HermitianOperator& q, int which = 0) const;

 private:
  GammaBasis basis_;
  std::optional<int> count_;
  std::optional<std::uint64_t> seed_;
  std::vector<Complex> components_;
};

/// The low modes that a command is asked to compute or load, and perhaps to save.
class Modes {
 public:
  /// Checks the options. `count_option` gives the number; without it, a file gives all it has.
  /// Without either, a command that `may_choose` leaves the number open.
  Modes(Context& context, const std::string& count_option, bool may_choose = false);

  bool is_open() const { return open_; }
  /// Settles the number. --mode-tol, if it is given, overrules the tolerance.
  void choose(int count, const LowModeOptions& options);
  /// Before obtain(), which then takes an earlier run's modes as if they were loaded, unless they
  /// are too few. They settle a number that is open.
  void resume(const Block& saved);

  int count() const { return count_; }
  /// The fewest vectors that they take.
  int vectors_needed() const {
    return load_ || count_ == 0 ? count_ : least_vectors_for_low_modes(count_);
  }
  /// For deflation, with at most `budget` applications of Q if there is one. Loaded modes that meet
  /// --mode-tol take one each; others are refined.
  void obtain(const Problem& problem, std::optional<Index> budget = std::nullopt);
  /// For a report. Loaded modes are only guesses, since they may not be the lowest.
  LowModes lowest(const Problem& problem);

  /// What obtain() has found. Unset if there are none.
  const std::optional<MeasuredModes>& found() const { return found_; }
  Index matvecs() const { return matvecs_; }

 private:
  Block load(const Problem& problem) const;
  LowModes compute(const Problem& problem, const Block& guesses, Index budget);
  void save(const Problem& problem, const LowModes& modes) const;

  Context& context_;
  std::optional<std::string> load_, save_;
  Block saved_;
  int count_ = 0;
  bool open_ = false;
  LowModeOptions options_;
  std::optional<MeasuredModes> found_;
  Index matvecs_ = 0;
};

/// The solves that a command is asked for: each mass with each source.
struct Solves {
  std::vector<double> masses;
  SolveOptions options{};
  int sources = 1;
};

/// The overlap operator that a command works on.
class OverlapProblem {
 public:
  /// Reads and checks files and options. Nothing slow happens before problem().build(). If there
  /// are `solves` to do, and no option says otherwise, it will take as many modes as pay for them.
  explicit OverlapProblem(Context& context, const Solves* solves = nullptr);
  Problem& problem() { return problem_; }

  /// After problem().build(): starts the clock, and obtains the low modes. A checkpoint gives the
  /// modes if it has them, and otherwise gets them.
  OverlapOperator& build_operator(double mass, const Checkpoint* checkpoint = nullptr);

  /// The work so far, set-up included, and the modes in use; it warns of any that were left out.
  /// `other_matvecs` are those outside sign functions.
  Json costs(Index other_matvecs = 0) const;

 private:
  Context& context_;
  const Solves* solves_;
  std::string method_;
  Modes modes_;
  Problem problem_;
  std::optional<OverlapOperator> d_;
  double start_ = 0;
  /// What build_operator() took, and its products that chose the number of modes.
  double setup_seconds_ = 0;
  Index choice_matvecs_ = 0;
};

}  // namespace minioverlap::cli
