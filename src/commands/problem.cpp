#include "commands/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/context.hpp"
#include "cli/json.hpp"
#include "cli/lattice_options.hpp"
#include "cli/options.hpp"
#include "cli/stencil_options.hpp"
#include "cli/wilson_parameters.hpp"
#include "commands/gamma_basis_option.hpp"
#include "commands/gauge_input.hpp"
#include "commands/heatbath_options.hpp"
#include "commands/smearing_options.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/matrix_market.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/linalg/hopping_matrix.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/smearing/smeared_identity.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

/// A hopping term has twelve rows for each site, and nothing on its diagonal. Collective.
bool looks_like_hopping_term(const DistributedMatrix& matrix) {
  const auto is_on_diagonal = [](const auto& entry) {
    return entry.row == entry.column && entry.value != 0.;
  };
  const auto& entries = matrix.local().entries;
  return matrix.rows() % 12 == 0 &&
         !matrix.comm().any(std::any_of(entries.begin(), entries.end(), is_on_diagonal));
}

/// Each rank has a range of consecutive rows.
ArrayPart part_of_rows(const SparseOperator& sparse) {
  const VectorSpace& space = sparse.space();
  ArrayPart part;
  part.comm = space.comm;
  part.shape = {space.dimension};
  part.origin = {sparse.first_row()};
  part.extents = {space.size / 2};
  return part;
}

}  // namespace

Options wilson_options() {
  const Options field{
      {"gauge", value::input_file(),
       "a gauge file, gzipped or not; its format is recognised by its content"},
      ignore_checks_option(),
      {"lattice", value::extents(),
       "generate a quenched field of this size; also 16 or 16^3x32. With --gauge, the "
       "size of a file that states none"}};
  const Options conventions{
      gamma_basis_option(),
      {"time-boundary",
       value::choice("time-boundary", {"antiperiodic", "periodic"}, "antiperiodic"),
       "antiperiodic or periodic"}};
  return field + heatbath_options() + mass_and_clover_options() + smearing_options() + conventions +
         Options{rank_grid_option()} + stencil_options();
}

Options matrix_options() {
  return {{"matrix", value::input_file(), "a Hermitian Matrix Market file, gzipped or not, as Q"},
          {"hopping", value::flag(), "the matrix is a hopping term H, and Q is g5 (1 - kappa H)"}};
}

Problem::Problem(Context& context, int least_vectors)
    : context_(context),
      least_vectors_(least_vectors),
      needs_identity_(context.args.given("load-modes") || context.args.given("save-modes") ||
                      context.args.given("save-propagator") || context.args.given("checkpoint")) {
  const Arguments& args = context.args;
  const bool has_field = args.given("gauge") || args.given("lattice");
  if (has_field && args.given("matrix")) {
    throw InputError("--matrix cannot go with --gauge or --lattice");
  }
  if (has_field) {
    read_field_options();
  } else if (args.given("matrix")) {
    read_matrix();
  } else {
    throw InputError("no operator is chosen: give --gauge FILE or --lattice XxYxZxT");
  }
  check_memory(0, 0);
}

void Problem::read_field_options() {
  Arguments& args = context_.args;
  wilson_options_ = read_wilson_parameters(args);
  kappa_ = wilson_options_.kappa;
  smearing_ = read_smearing(args);
  basis_ = read_gamma_basis(args);
  if (args.text("time-boundary") == "periodic") {
    wilson_options_.time_boundary = TimeBoundary::periodic;
  }
  read_stencil_options(args, wilson_options_);

  if (args.given("gauge")) {
    file_ = read_gauge_option(context_);
    if (file_->checksum == Check::absent && file_->header_plaquette == Check::absent) {
      context_.warn(args.text("gauge") + ": it has no checksum and no plaquette to verify");
    }
    geometry_ = file_->field.geometry();
    all_smearing_ = total_smearing(context_, *file_, smearing_);
  } else {
    heatbath_ = read_heatbath_options(args);
    geometry_ = read_geometry(context_);
    all_smearing_ = to_string(smearing_);
  }
  part_ = ArrayPart::of_spinors(*geometry_);
}

/// A matrix is set up at once, since only that shows how its rows are divided among the ranks.
void Problem::read_matrix() {
  const std::string path = context_.args.text("matrix");
  if (context_.args.flag("hopping")) kappa_ = read_kappa(context_.args);
  set_up_matrix(read_distributed_matrix(context_.comm, path), path);

  const auto change = measurements_["hermitian_change"].get<double>();
  if (change == 0) return;
  context_.warn(
      fmt::format("{}: it is not exactly Hermitian. Q is its Hermitian part, which differs from it "
                  "by up to {:.2g} in norm; error bounds are about Q, and leave that change out",
                  path, change));
}

void Problem::set_up_matrix(DistributedMatrix matrix, const std::string& path) {
  const PhaseRegion region(Phase::setup);
  const double start = wall_seconds();
  const bool is_hopping_term = kappa_.has_value();
  const bool may_lack_hopping_flag = !is_hopping_term && looks_like_hopping_term(matrix);
  try {
    if (is_hopping_term) matrix = wilson_from_hopping(matrix, *kappa_);
    if (needs_identity_) identity_ = identity_of(matrix);
    auto sparse = std::make_unique<SparseOperator>(matrix);
    part_ = part_of_rows(*sparse);
    measurements_["hermitian_change"] = sparse->hermitian_change();
    q_ = std::move(sparse);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what() +
                     (may_lack_hopping_flag ? "; if it is a hopping term, add --hopping" : ""));
  }
  setup_seconds_ = wall_seconds() - start;
}

void Problem::check_memory(int more_vectors, int vectors_for_file) const {
  const int vectors = least_vectors_ + more_vectors;
  Footprint for_file;
  // Writing adds a vector's copy from the device, its places in the file, and a buffer.
  if (vectors_for_file > 0) for_file.host = (vectors_for_file + 3) * bytes_per_vector();

  if (is_matrix()) {
    require_memory(part_.comm, Footprint{vectors * bytes_per_vector()} + for_file, "the matrix");
    return;
  }
  const std::string lattice = "the lattice " + to_string(geometry_->extents());
  const bool field_is_to_come = !file_;
  const Footprint for_operator =
      WilsonOperator::footprint(*geometry_, wilson_options_, vectors, field_is_to_come);
  if (smearing_.changes_links() && !q_) {
    const double field_bytes = field_is_to_come ? GaugeField::bytes(*geometry_) : 0;
    require_memory(part_.comm, field_bytes + smearing_.bytes(*geometry_), "smearing " + lattice);
  }
  require_memory(part_.comm, for_operator + for_file, lattice);
}

void Problem::build(Charge charge) {
  context_.warn_of_unused_options();
  const PhaseRegion region(Phase::setup);
  if (is_matrix()) return;

  GaugeField field = file_ ? file_->field : field_generator(context_)(*geometry_, heatbath_);
  if (needs_identity_) identity_ = identity_of(field, wilson_options_, smearing_);

  const double start = wall_seconds();
  if (smearing_.changes_links()) {
    measurements_["unsmeared_plaquette"] = file_ ? file_->plaquette : plaquette(field);
    file_.reset();  // What was measured on the file's links does not hold for the smeared ones.
    field = smear(field, smearing_);
  }
  if (charge == Charge::measure) measurements_["charge"] = gluonic_charge(field);
  if (file_) {
    q_ = std::make_unique<WilsonOperator>(field, wilson_options_, file_->survey, file_->plaquette);
  } else {
    q_ = std::make_unique<WilsonOperator>(field, wilson_options_);
  }
  file_.reset();
  setup_seconds_ = wall_seconds() - start;
}

Json Problem::description() const {
  Json facts = Json::object();
  if (kappa_) facts["kappa"] = *kappa_;
  if (is_matrix()) {
    facts["rows"] = q_->space().dimension;
  } else {
    const bool smeared = all_smearing_ != to_string(Smearing());
    facts.update(describe_wilson(wilson_options_, all_smearing_, smeared));
    facts.update({{"dims", to_list(geometry_->extents())},
                  {"plaquette", wilson().plaquette()},
                  {"rank_grid", to_list(geometry_->grid())}});
    facts.update(describe_stencil(wilson()));
  }
  facts.update(measurements_);
  return facts;
}

void Problem::write_vectors(const std::string& path, const std::vector<Vector>& vectors,
                            const std::vector<Index>& leading_axes) const {
  detail::write_npy_stack(path, part_, leading_axes, [&](Index i) {
    return change_basis(q_->components(vectors[i]), GammaBasis::paper, basis_);
  });
}

}  // namespace minioverlap::cli
