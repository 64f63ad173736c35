#include "cli/problem.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include "cli/fields.hpp"
#include "io/file.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/io/matrix_market.hpp"

namespace minioverlap::cli {
namespace {

OperatorIdentity matrix_identity(const SparseMatrix& matrix) {
  static_assert(sizeof(SparseMatrix::Entry) == 24, "padding would enter the checksum");
  const auto* bytes = reinterpret_cast<const unsigned char*>(matrix.entries.data());
  const std::size_t size = matrix.entries.size() * sizeof(SparseMatrix::Entry);
  return {{"MATRIX", fmt::format("{} rows, {} entries, CRC {:08x}", matrix.rows,
                                 matrix.entries.size(), crc32_z(0, bytes, size))}};
}

bool has_zero_diagonal(const SparseMatrix& matrix) {
  return std::none_of(matrix.entries.begin(), matrix.entries.end(),
                      [](const auto& e) { return e.row == e.column && e.value != 0.; });
}

double kappa_of(Arguments& args) {
  const double kappa = args.number("kappa");
  args.parsed("kappa", [&](const std::string& /*text*/) {
    if (!(std::abs(kappa) < 1e6)) throw InputError("its modulus must be below 1e6");
  });
  return kappa;
}

}  // namespace

Options wilson_options() {
  return Options{{"gauge", "FILE", "", "a gauge file; its format is recognised by its content"},
                 ignore_checks_option(),
                 {"lattice", "XxYxZxT", "",
                  "generate a quenched field of this size; also 16 or 16^3x32. With --gauge, the "
                  "size of a file that states none"}} +
         heatbath_options() +
         Options{{"kappa", "K", "0.208", "the hopping parameter"},
                 {"time-boundary", "KIND", "antiperiodic", "antiperiodic or periodic"},
                 rank_grid_option(),
                 {"lanes", "N", "0", "the most SIMD lanes to use; 0 for all"}};
}

Options matrix_options() {
  return {{"matrix", "FILE", "", "a Hermitian Matrix Market file, gzipped or not, as Q"},
          {"hopping", "", "", "the matrix is a hopping term H, and Q is g5 (1 - kappa H)"}};
}

Option output_option() { return {"output", "FILE.npy", "", "where to write the answer"}; }

std::optional<std::string> output_path(Context& context, const std::string& option) {
  std::optional<std::string> path = context.args.optional_text(option);
  if (path) check_writable(context.comm, *path);
  return path;
}

Problem::Problem(Context& context, int vectors)
    : needs_identity_(context.args.given("load-modes") || context.args.given("save-modes")) {
  const Arguments& args = context.args;
  const bool has_field = args.given("gauge") || args.given("lattice");
  if (args.given("matrix") == has_field) {
    throw InputError(has_field ? "--matrix cannot go with --gauge or --lattice"
                               : "no operator is chosen: give --gauge FILE or --lattice XxYxZxT");
  }
  has_field ? prepare_field(context) : read_matrix(context);
  const double field_bytes = geometry_ && !field_ ? GaugeField::bytes(*geometry_) : 0;
  const double operator_bytes = geometry_ ? WilsonOperator::bytes(*geometry_) : 0;
  const double vector_bytes = 16. * vectors * static_cast<double>(part_.local_size());
  require_memory(context.comm, field_bytes + operator_bytes + vector_bytes,
                 geometry_ ? "the lattice " + to_string(geometry_->extents()) : "the matrix");
}

void Problem::prepare_field(Context& context) {
  Arguments& args = context.args;
  wilson_.kappa = kappa_of(args);
  if (args.choice("time-boundary", {"antiperiodic", "periodic"}) == "periodic") {
    wilson_.time_boundary = TimeBoundary::periodic;
  }
  wilson_.max_lanes = args.count("lanes", 0, 64);
  if (args.given("gauge")) {
    const GaugeFile file = read_field(context, "gauge");
    if (file.checksum == Check::absent && file.header_plaquette == Check::absent) {
      context.warn(args.text("gauge") + ": it has no checksum and no plaquette to verify");
    }
    field_ = file.field;
    geometry_ = field_->geometry();
  } else {
    heatbath_ = heatbath_of(args);
    geometry_ = geometry_of(context);
  }
  part_ = ArrayPart::of_spinors(*geometry_);
}

void Problem::read_matrix(Context& context) {
  const std::string path = context.args.text("matrix");
  const bool hopping = context.args.flag("hopping");
  const double kappa = hopping ? kappa_of(context.args) : 0;
  SparseMatrix matrix = read_matrix_market(context.comm, path);
  const double start = wall_seconds();
  const bool could_be_hopping = !hopping && matrix.rows % 12 == 0 && has_zero_diagonal(matrix);
  try {
    if (hopping) matrix = wilson_from_hopping(std::move(matrix), kappa);
    matrix.compress();
    if (needs_identity_) identity_ = matrix_identity(matrix);
    auto sparse = std::make_unique<SparseOperator>(context.comm, std::move(matrix));
    const VectorSpace& space = sparse->space();
    part_ = {context.comm, {space.dimension}, {sparse->first_row()}, {space.size / 2}};
    q_ = std::move(sparse);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what() +
                     (could_be_hopping ? "; if it is a hopping term, add --hopping" : ""));
  }
  seconds_ = wall_seconds() - start;
}

void Problem::build() {
  if (is_matrix()) return;
  if (!field_) field_ = generate_field(*geometry_, heatbath_);
  if (needs_identity_) identity_ = identity_of(*field_, wilson_);
  const double start = wall_seconds();
  q_ = std::make_unique<WilsonOperator>(*field_, wilson_);
  field_.reset();
  seconds_ = wall_seconds() - start;
}

Json Problem::description() const {
  if (is_matrix()) return {{"rows", q_->space().dimension}};
  return {{"dims", to_list(geometry_->extents())},
          {"plaquette", wilson().plaquette()},
          {"rank_grid", to_list(geometry_->grid())},
          {"lanes", wilson().lanes()}};
}

void Problem::write(const std::string& path, const Vector& x) const {
  write_npy(path, part_, q_->components(x));
}

}  // namespace minioverlap::cli
