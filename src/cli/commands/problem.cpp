#include "cli/commands/problem.hpp"

#include <fmt/core.h>

#include "cli/commands/fields.hpp"
#include "cli/lattice_options.hpp"
#include "extras/formats/npy_header.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/matrix_market.hpp"

namespace minioverlap::cli {
namespace {

bool has_zero_diagonal(const SparseMatrix& matrix) {
  return std::none_of(matrix.entries.begin(), matrix.entries.end(),
                      [](const auto& e) { return e.row == e.column && e.value != 0.; });
}

}  // namespace

Options wilson_options() {
  return Options{{"gauge", value::input_file(),
                  "a gauge file, gzipped or not; its format is recognised by its content"},
                 ignore_checks_option(),
                 {"lattice", value::extents(),
                  "generate a quenched field of this size; also 16 or 16^3x32. With --gauge, the "
                  "size of a file that states none"}} +
         heatbath_options() + kernel_options() +
         Options{{"time-boundary",
                  value::choice("time-boundary", {"antiperiodic", "periodic"}, "antiperiodic"),
                  "antiperiodic or periodic"},
                 rank_grid_option()} +
         stencil_options();
}

Options matrix_options() {
  return {{"matrix", value::input_file(), "a Hermitian Matrix Market file, gzipped or not, as Q"},
          {"hopping", value::flag(), "the matrix is a hopping term H, and Q is g5 (1 - kappa H)"}};
}

Option output_option() {
  return {"output", value::output_file("FILE.npy"), "where to write the answer"};
}

Problem::Problem(Context& context, int vectors)
    : needs_identity_(context.args.given("load-modes") || context.args.given("save-modes") ||
                      context.args.given("save-propagator") || context.args.given("checkpoint")) {
  const Arguments& args = context.args;
  const bool has_field = args.given("gauge") || args.given("lattice");
  if (args.given("matrix") == has_field) {
    throw InputError(has_field ? "--matrix cannot go with --gauge or --lattice"
                               : "no operator is chosen: give --gauge FILE or --lattice XxYxZxT");
  }
  has_field ? prepare_field(context) : read_matrix(context);
  check_memory(vectors);
}

void Problem::check_memory(int vectors, int on_host) const {
  const double each = 16. * static_cast<double>(part_.local_size());
  const Footprint own = geometry_ ? WilsonOperator::footprint(*geometry_, wilson_, vectors, !file_)
                                  : Footprint{vectors * each};
  if (smearing_.changes_links() && !q_) {
    require_memory(part_.comm,
                   (file_ ? 0 : GaugeField::bytes(*geometry_)) + smearing_.bytes(*geometry_),
                   "smearing the lattice " + to_string(geometry_->extents()));
  }
  // Writing adds a vector's copy from the device, its places in the file, and a buffer.
  require_memory(part_.comm, own + Footprint{0, on_host > 0 ? (on_host + 3) * each : 0},
                 geometry_ ? "the lattice " + to_string(geometry_->extents()) : "the matrix");
}

void Problem::prepare_field(Context& context) {
  Arguments& args = context.args;
  wilson_ = wilson_of(args);
  kappa_ = wilson_.kappa;
  smearing_ = smearing_of(args);
  basis_ = gamma_basis_of(args);
  if (args.text("time-boundary") == "periodic") {
    wilson_.time_boundary = TimeBoundary::periodic;
  }
  read_stencil_options(args, wilson_);
  if (args.given("gauge")) {
    file_ = read_field(context);
    if (file_->checksum == Check::absent && file_->header_plaquette == Check::absent) {
      context.warn(args.text("gauge") + ": it has no checksum and no plaquette to verify");
    }
    geometry_ = file_->field.geometry();
  } else {
    heatbath_ = heatbath_of(args);
    geometry_ = geometry_of(context);
  }
  all_smearing_ = file_ ? smearing_after(context, *file_, smearing_) : to_string(smearing_);
  part_ = ArrayPart::of_spinors(*geometry_);
}

void Problem::read_matrix(Context& context) {
  const std::string path = context.args.text("matrix");
  const bool hopping = context.args.flag("hopping");
  if (hopping) kappa_ = kappa_of(context.args);
  SparseMatrix matrix = read_matrix_market(context.comm, path);
  const PhaseRegion region(Phase::setup);
  const double start = wall_seconds();
  const bool could_be_hopping = !hopping && matrix.rows % 12 == 0 && has_zero_diagonal(matrix);
  double change = 0;
  try {
    if (hopping) matrix = wilson_from_hopping(std::move(matrix), *kappa_);
    matrix.compress();
    if (needs_identity_) identity_ = identity_of(matrix);
    auto sparse = std::make_unique<SparseOperator>(context.comm, std::move(matrix));
    const VectorSpace& space = sparse->space();
    part_ = {context.comm, {space.dimension}, {sparse->first_row()}, {space.size / 2}};
    change = sparse->hermitian_change();
    q_ = std::move(sparse);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what() +
                     (could_be_hopping ? "; if it is a hopping term, add --hopping" : ""));
  }
  seconds_ = wall_seconds() - start;
  measured_["hermitian_change"] = change;
  if (change == 0) return;
  context.warn(
      fmt::format("{}: it is not exactly Hermitian. Q is its Hermitian part, which differs from it "
                  "by up to {:.2g} in norm; "
                  "error bounds are about Q, and leave that change out",
                  path, change));
}

void Problem::build(Context& context) {
  warn_of_unused(context);
  const PhaseRegion region(Phase::setup);
  if (is_matrix()) return;
  GaugeField field = file_ ? file_->field : field_generator(context)(*geometry_, heatbath_);
  if (needs_identity_) identity_ = identity_of(field, wilson_, smearing_);
  const double start = wall_seconds();
  if (smearing_.changes_links()) {
    measured_["unsmeared_plaquette"] = file_ ? file_->plaquette : plaquette(field);
    file_.reset();
    field = smear(field, smearing_);
  }
  if (reports_charge_) measured_["charge"] = gluonic_charge(field);
  q_ = file_ ? std::make_unique<WilsonOperator>(field, wilson_, file_->survey, file_->plaquette)
             : std::make_unique<WilsonOperator>(field, wilson_);
  file_.reset();
  seconds_ = wall_seconds() - start;
}

Json Problem::description() const {
  Json facts = Json::object();
  if (kappa_) facts["kappa"] = *kappa_;
  if (is_matrix()) {
    facts["rows"] = q_->space().dimension;
  } else {
    facts.update(describe_wilson(wilson_, all_smearing_, all_smearing_ != to_string(Smearing())));
    facts.update({{"dims", to_list(geometry_->extents())},
                  {"plaquette", wilson().plaquette()},
                  {"rank_grid", to_list(geometry_->grid())}});
    facts.update(describe_stencil(wilson()));
  }
  facts.update(measured_);
  return facts;
}

std::vector<Complex> Problem::components(const Vector& x) const {
  return change_basis(q_->components(x), GammaBasis::paper, basis_);
}

void Problem::write(const std::string& path, const Vector& x) const { write(path, {x}, {}); }

void Problem::write(const std::string& path, const std::vector<Vector>& all,
                    const std::vector<Index>& axes) const {
  detail::write_npy_stack(path, part_, axes, [&](Index i) { return components(all[i]); });
}

}  // namespace minioverlap::cli
