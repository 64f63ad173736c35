#pragma once

// The Hermitian operator Q that a command works on: a Wilson or clover operator on a field that is
// read or generated, or a sparse matrix from a file.
//
// It is made in two steps, so that a mistake in the input never waits for a field to be generated.
// The constructor reads and checks the options and files, and build() does the slow work. Between
// the two, a command checks the rest of its input. The constructor, check_memory(), build() and
// write_vectors() are collective, and throw InputError for bad input or too little memory.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/heatbath.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {

/// The options that choose a Wilson or clover operator.
Options wilson_options();
/// The options that choose a sparse matrix instead.
Options matrix_options();

class Problem {
 public:
  /// `least_vectors` is how many vectors the command needs in any case.
  Problem(Context& context, int least_vectors);

  /// Throws InputError unless `more_vectors` will fit beside those, while the host holds
  /// `vectors_for_file` on their way to a file. write_vectors() holds one at a time.
  void check_memory(int more_vectors, int vectors_for_file) const;

  /// Whether description() is to give the links' gluonic topological charge.
  enum class Charge { omit, measure };
  /// Warns of the options that have not been read. Then it generates the field if there is no file,
  /// smears it, and sets up the operator.
  void build(Charge charge = Charge::omit);

  // These are known before build().

  /// Where this rank's components lie in a vector file.
  const ArrayPart& part() const { return part_; }
  double bytes_per_vector() const { return 16. * static_cast<double>(part_.local_size()); }
  bool is_matrix() const { return !geometry_; }
  /// It is unset for a matrix that is Q itself, and not a hopping term.
  std::optional<double> kappa() const { return kappa_; }
  /// The smearing of the file and that of the options together.
  const std::string& all_smearing() const { return all_smearing_; }
  /// The gamma basis of the user's sources and output. The operator works in the paper's.
  GammaBasis basis() const { return basis_; }

  // These need build().

  const HermitianOperator& q() const { return *q_; }
  /// The same operator, unless it is a matrix.
  const WilsonOperator& wilson() const { return dynamic_cast<const WilsonOperator&>(*q_); }
  /// What files of modes, propagators and checkpoints record of the operator. It is computed only
  /// if an option names such a file.
  const OperatorIdentity& identity() const { return identity_; }
  /// The time of the set-up, without reading or generating the field.
  double setup_seconds() const { return setup_seconds_; }
  double tuning_seconds() const { return is_matrix() ? 0 : wilson().tuning_seconds(); }
  /// The report's keys for the operator.
  Json description() const;
  /// Writes a .npy file in the user's gamma basis. The vectors are counted by `leading_axes`.
  void write_vectors(const std::string& path, const std::vector<Vector>& vectors,
                     const std::vector<Index>& leading_axes) const;

 private:
  void read_field_options();
  void read_matrix();
  void set_up_matrix(DistributedMatrix matrix, const std::string& path);

  Context& context_;
  int least_vectors_;
  bool needs_identity_;

  /// It is unset for a matrix.
  std::optional<Geometry> geometry_;
  /// The field of --gauge, with what reading has measured on it. build() releases it.
  std::optional<GaugeFile> file_;
  std::optional<double> kappa_;
  HeatbathOptions heatbath_;
  WilsonOptions wilson_options_;
  Smearing smearing_;
  std::string all_smearing_;
  GammaBasis basis_ = GammaBasis::paper;
  ArrayPart part_;

  std::unique_ptr<HermitianOperator> q_;
  OperatorIdentity identity_;
  /// What has been measured on the links or the matrix, for description().
  Json measurements_ = Json::object();
  double setup_seconds_ = 0;
};

}  // namespace minioverlap::cli
