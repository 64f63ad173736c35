#include "commands/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/command.hpp"
#include "cli/lattice_options.hpp"
#include "core/arithmetic.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/phases.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/matrix_market.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/lattice/gauge_field.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/lattice/observables.hpp"
#include "minioverlap/linalg/batch.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/smearing/smeared_identity.hpp"
#include "minioverlap/smearing/smearing.hpp"

namespace minioverlap::cli {
namespace {

constexpr int most_sources = 100000;

bool is_source_file(const std::string& source) {
  const std::string kind = lower_case(source.substr(0, source.find(':')));
  return kind != "point" && kind != "random";
}

}  // namespace

Options wilson_options() {
  return Options{{"gauge", value::input_file(),
                  "a gauge file, gzipped or not; its format is recognised by its content"},
                 ignore_checks_option(),
                 {"lattice", value::extents(),
                  "generate a quenched field of this size; also 16 or 16^3x32. With --gauge, the "
                  "size of a file that states none"}} +
         heatbath_options() + mass_and_clover_options() + smearing_options() +
         gamma_basis_options() +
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

Option source_option(const std::string& fallback) {
  auto* source = new Path(Path::Use::read, "SOURCE", fallback);
  source->names_file = is_source_file;
  return {"source", source,
          "point, point:x,y,z,t,spin,colour, random, or a .npy file; point:row for a matrix"};
}

Options sources_and_answers_options() {
  return {source_option(),
          {"sources", value::count({}, 1, most_sources),
           "with --source random, so many; a file holds several along one more axis in front"},
          {"output", value::output_file("FILE.npy"), "where to write the answer"}};
}

Problem::Problem(Context& context, int vectors)
    : context_(context),
      least_vectors_(vectors),
      needs_identity_(context.args.given("load-modes") || context.args.given("save-modes") ||
                      context.args.given("save-propagator") || context.args.given("checkpoint")) {
  const Arguments& args = context.args;
  const bool has_field = args.given("gauge") || args.given("lattice");
  if (args.given("matrix") == has_field) {
    throw InputError(has_field ? "--matrix cannot go with --gauge or --lattice"
                               : "no operator is chosen: give --gauge FILE or --lattice XxYxZxT");
  }
  has_field ? prepare_field() : read_matrix();
  check_memory(0, 0);
}

void Problem::check_memory(int more, int on_host) const {
  const int vectors = least_vectors_ + more;
  const double each = bytes_per_vector();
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

void Problem::prepare_field() {
  Arguments& args = context_.args;
  wilson_ = wilson_of(args);
  kappa_ = wilson_.kappa;
  smearing_ = smearing_of(args);
  basis_ = gamma_basis_of(args);
  if (args.text("time-boundary") == "periodic") wilson_.time_boundary = TimeBoundary::periodic;
  read_stencil_options(args, wilson_);
  if (args.given("gauge")) {
    file_ = read_field(context_);
    if (file_->checksum == Check::absent && file_->header_plaquette == Check::absent) {
      context_.warn(args.text("gauge") + ": it has no checksum and no plaquette to verify");
    }
    geometry_ = file_->field.geometry();
  } else {
    heatbath_ = heatbath_of(args);
    geometry_ = geometry_of(context_);
  }
  all_smearing_ = file_ ? smearing_after(context_, *file_, smearing_) : to_string(smearing_);
  part_ = ArrayPart::of_spinors(*geometry_);
}

void Problem::read_matrix() {
  const std::string path = context_.args.text("matrix");
  const bool hopping = context_.args.flag("hopping");
  if (hopping) kappa_ = kappa_of(context_.args);
  SparseMatrix matrix = read_matrix_market(context_.comm, path);
  const PhaseRegion region(Phase::setup);
  const double start = wall_seconds();
  const auto on_diagonal = [](const auto& e) { return e.row == e.column && e.value != 0.; };
  const bool could_be_hopping =
      !hopping && matrix.rows % 12 == 0 &&
      std::none_of(matrix.entries.begin(), matrix.entries.end(), on_diagonal);
  double change = 0;
  try {
    if (hopping) matrix = wilson_from_hopping(std::move(matrix), *kappa_);
    matrix.compress();
    if (needs_identity_) identity_ = identity_of(matrix);
    auto sparse = std::make_unique<SparseOperator>(context_.comm, std::move(matrix));
    const VectorSpace& space = sparse->space();
    part_ = {context_.comm, {space.dimension}, {sparse->first_row()}, {space.size / 2}};
    change = sparse->hermitian_change();
    q_ = std::move(sparse);
  } catch (const InputError& error) {
    throw InputError(path + ": " + error.what() +
                     (could_be_hopping ? "; if it is a hopping term, add --hopping" : ""));
  }
  seconds_ = wall_seconds() - start;
  measured_["hermitian_change"] = change;
  if (change == 0) return;
  context_.warn(
      fmt::format("{}: it is not exactly Hermitian. Q is its Hermitian part, which differs from it "
                  "by up to {:.2g} in norm; "
                  "error bounds are about Q, and leave that change out",
                  path, change));
}

void Problem::build(bool with_charge) {
  context_.warn_of_unused();
  const PhaseRegion region(Phase::setup);
  if (is_matrix()) return;
  GaugeField field = file_ ? file_->field : field_generator(context_)(*geometry_, heatbath_);
  if (needs_identity_) identity_ = identity_of(field, wilson_, smearing_);
  const double start = wall_seconds();
  if (smearing_.changes_links()) {
    measured_["unsmeared_plaquette"] = file_ ? file_->plaquette : plaquette(field);
    file_.reset();
    field = smear(field, smearing_);
  }
  if (with_charge) measured_["charge"] = gluonic_charge(field);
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

void Problem::write(const std::string& path, const std::vector<Vector>& all,
                    const std::vector<Index>& axes) const {
  detail::write_npy_stack(path, part_, axes, [&](Index i) {
    return change_basis(q_->components(all[i]), GammaBasis::paper, basis_);
  });
}

std::vector<Index> parse_point(const std::string& text, const ArrayPart& part) {
  std::vector<Index> point(part.shape.size());
  if (lower_case(text) == "point") return point;
  const bool lattice = point.size() > 1;
  const auto indices = split(std::string_view(text).substr(text.find(':') + 1), ",");
  if (lower_case(text).rfind("point:", 0) != 0 ||
      (indices.size() != point.size() && !(lattice && indices.size() == 4))) {
    throw InputError("'" + printable(text) + "' is not of the form " +
                     (lattice ? "point:x,y,z,t,spin,colour" : "point:row"));
  }
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const std::size_t axis = lattice && i < 4 ? 3 - i : i;
    point[axis] = parse_integer(indices[i], 0, part.shape[axis] - 1);
  }
  return point;
}

Source::Source(Arguments& args, const ArrayPart& part, bool several)
    : basis_(part.shape.size() > 1 ? gamma_basis_of(args) : GammaBasis::paper) {
  const std::string text = args.text("source");
  const std::optional<int> asked = several ? args.if_given<int>("sources") : std::nullopt;
  if (is_source_file(text)) {
    const std::optional<Index> held = several ? arrays_in_npy(text, part) : std::nullopt;
    if (held > most_sources) {
      throw InputError(fmt::format("{}: it holds more than {} sources", text, most_sources));
    }
    const ArrayPart whole = held ? part.stacked(*held) : part;
    // The values, and as much again for their places in the file.
    require_memory(part.comm, Footprint{0, 32. * static_cast<double>(whole.local_size())}, text);
    components_ = read_npy(text, whole);
    if (held) count_ = static_cast<int>(*held);
  } else if (lower_case(text) == "random") {
    count_ = asked;
    seed_ = args.get<Index>("seed");
  }
  if (asked && *asked != count()) {
    throw InputError(
        fmt::format("{}: --source {} gives {}, not {}; --source random makes any number",
                    args.origin("sources"), printable(text), count(), *asked));
  }
  if (seed_ || is_source_file(text)) return;
  const auto point = about(args.origin("source"), [&] { return parse_point(text, part); });
  components_.resize(part.local_size());
  Index index = 0;
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    const Index local = point[axis] - part.origin[axis];
    if (local < 0 || local >= part.extents[axis]) return;
    index = index * part.extents[axis] + local;
  }
  components_[index] = 1;
}

Vector Source::vector(const HermitianOperator& q, int which) const {
  if (!seed_) {
    const auto each = static_cast<Index>(components_.size()) / count();
    const auto first = components_.begin() + which * each;
    Vector x = q.from_components(change_basis({first, first + each}, basis_, GammaBasis::paper));
    // A change of basis may flush the source to exact zeros, for which the library would certify
    // an answer of zero. Only here are the bits of the file still at hand.
    const auto is_zero = [](Complex z) {
      return detail::is_exact_zero(z.real()) && detail::is_exact_zero(z.imag());
    };
    if (q.space().max_abs(x) <= std::numeric_limits<double>::min() &&
        (detail::inspect_arithmetic(q.space().comm).faults & detail::Arithmetic::flushes) != 0 &&
        q.space().comm.any(!std::all_of(first, first + each, is_zero))) {
      throw InputError("the source is lost, since the arithmetic flushes subnormals: scale it up");
    }
    return x;
  }
  Vector noise = q.space().zeros();
  // The library's own probes use small seeds, and must be independent of the source. The large odd
  // step keeps the sources of neighbouring seeds apart.
  q.fill_random(noise, ~*seed_ - 0x9e3779b97f4a7c15U * static_cast<std::uint64_t>(which));
  scale(1 / q.space().norm(noise), noise);
  return noise;
}

}  // namespace minioverlap::cli
