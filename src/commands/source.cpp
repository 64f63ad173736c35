#include "commands/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"
#include "cli/options.hpp"
#include "commands/gamma_basis_option.hpp"
#include "core/arithmetic.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/io/npy.hpp"
#include "minioverlap/lattice/gamma_basis.hpp"
#include "minioverlap/linalg/hermitian_operator.hpp"
#include "minioverlap/linalg/vector.hpp"

namespace minioverlap::cli {
namespace {

constexpr int most_sources = 100000;

bool is_source_file(const std::string& source) {
  const std::string kind = lower_case(source.substr(0, source.find(':')));
  return kind != "point" && kind != "random";
}

/// A vector of a matrix has one axis, and a spinor field has six.
bool is_lattice(const ArrayPart& part) { return part.shape.size() > 1; }

bool is_exact_complex_zero(Complex z) {
  return detail::is_exact_zero(z.real()) && detail::is_exact_zero(z.imag());
}

bool flushes_subnormals(const Communicator& comm) {
  return (detail::inspect_arithmetic(comm).faults & detail::Arithmetic::flushes) != 0;
}

}  // namespace

Option source_option(const std::string& default_source) {
  auto* source = new Path(Path::Use::read, "SOURCE", default_source);
  source->names_file = is_source_file;
  return {"source", source,
          "point, point:x,y,z,t,spin,colour, random, or a .npy file; point:row for a matrix"};
}

Options sources_and_answers_options() {
  return {source_option(),
          {"sources", value::count(std::nullopt, 1, most_sources),
           "with --source random, so many; a file holds several along one more axis in front"},
          {"output", value::output_file("FILE.npy"), "where to write the answer"}};
}

std::vector<Index> parse_point(const std::string& text, const ArrayPart& part) {
  std::vector<Index> point(part.shape.size());
  if (lower_case(text) == "point") return point;

  const auto indices = split(std::string_view(text).substr(text.find(':') + 1), ",");
  const bool gives_only_site = is_lattice(part) && indices.size() == 4;
  if (lower_case(text).rfind("point:", 0) != 0 ||
      (indices.size() != point.size() && !gives_only_site)) {
    throw InputError("'" + printable(text) + "' is not of the form " +
                     (is_lattice(part) ? "point:x,y,z,t,spin,colour" : "point:row"));
  }
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const bool is_direction = is_lattice(part) && i < 4;
    const std::size_t axis = is_direction ? 3 - i : i;
    point[axis] = parse_integer(indices[i], 0, part.shape[axis] - 1);
  }
  return point;
}

Source::Source(Arguments& args, const ArrayPart& part, Takes takes)
    : basis_(is_lattice(part) ? read_gamma_basis(args) : GammaBasis::paper) {
  const std::string text = args.text("source");
  std::optional<int> wanted;
  if (takes == Takes::several) wanted = args.if_given<int>("sources");
  const bool is_file = is_source_file(text);
  const bool is_noise = lower_case(text) == "random";

  if (is_file) read_file(text, part, takes);
  if (is_noise) {
    axis_length_ = wanted;
    seed_ = args.get<Index>("seed");
  }
  if (wanted && *wanted != count()) {
    throw InputError(
        fmt::format("{}: --source {} gives {}, not {}; --source random makes any number",
                    args.origin("sources"), printable(text), count(), *wanted));
  }
  if (!is_file && !is_noise) {
    set_point(about(args.origin("source"), [&] { return parse_point(text, part); }), part);
  }
}

void Source::read_file(const std::string& path, const ArrayPart& part, Takes takes) {
  std::optional<Index> stacked;
  if (takes == Takes::several) stacked = arrays_in_npy(path, part);
  if (stacked > most_sources) {
    throw InputError(fmt::format("{}: it holds more than {} sources", path, most_sources));
  }
  const ArrayPart all_sources = stacked ? part.stacked(*stacked) : part;

  // Reading holds the values, and as much again for their places in the file.
  Footprint reading;
  reading.host = 32. * static_cast<double>(all_sources.local_size());
  require_memory(part.comm, reading, path);
  components_ = read_npy(path, all_sources);
  if (stacked) axis_length_ = static_cast<int>(*stacked);
}

void Source::set_point(const std::vector<Index>& point, const ArrayPart& part) {
  components_.resize(part.local_size());
  Index index = 0;
  for (std::size_t axis = 0; axis < point.size(); ++axis) {
    const Index local = point[axis] - part.origin[axis];
    if (local < 0 || local >= part.extents[axis]) return;  // Another rank holds the point.
    index = index * part.extents[axis] + local;
  }
  components_[index] = 1;
}

std::vector<Index> Source::leading_axes() const {
  if (!has_axis()) return {};
  return {count()};
}

Vector Source::vector(const HermitianOperator& q, int number) const {
  return seed_ ? noise_vector(q, number) : stored_vector(q, number);
}

Vector Source::noise_vector(const HermitianOperator& q, int number) const {
  // The library's own probes use small seeds, and must be independent of the source; so the seed's
  // bits are inverted. The large odd step keeps the sources of neighbouring seeds apart.
  constexpr std::uint64_t step = 0x9e3779b97f4a7c15U;
  Vector noise = q.space().zeros();
  q.fill_random(noise, ~*seed_ - step * static_cast<std::uint64_t>(number));
  scale(1 / q.space().norm(noise), noise);
  return noise;
}

Vector Source::stored_vector(const HermitianOperator& q, int number) const {
  const auto length = static_cast<Index>(components_.size()) / count();
  const auto first = components_.begin() + number * length;
  const auto last = first + length;
  Vector x = q.from_components(change_basis({first, last}, basis_, GammaBasis::paper));

  // A change of basis may flush the source to exact zeros, for which the library would certify an
  // answer of zero. Only here are the bits of the file still at hand.
  const Communicator& comm = q.space().comm;
  if (q.space().max_abs(x) <= std::numeric_limits<double>::min() && flushes_subnormals(comm) &&
      comm.any(!std::all_of(first, last, is_exact_complex_zero))) {
    throw InputError("the source is lost, since the arithmetic flushes subnormals: scale it up");
  }
  return x;
}

}  // namespace minioverlap::cli
