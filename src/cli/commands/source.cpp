#include "cli/commands/source.hpp"

#include <fmt/core.h>

#include "cli/commands/operator_options.hpp"
#include "core/arithmetic.hpp"
#include "minioverlap/core/memory.hpp"
#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {
namespace {

constexpr int most_sources = 100000;

bool is_source_file(const std::string& source) {
  const std::string kind = lower_case(source.substr(0, source.find(':')));
  return kind != "point" && kind != "random";
}

}  // namespace

Option source_option(const std::string& fallback) {
  auto* source = new Path(Path::Use::read, "SOURCE", fallback);
  source->names_file = is_source_file;
  return {"source", source,
          "point, point:x,y,z,t,spin,colour, random, or a .npy file; point:row for a matrix"};
}

Option source_count_option() {
  return {"sources", value::count({}, 1, most_sources),
          "with --source random, so many; a file holds several along one more axis in front"};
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

void Source::read(const std::string& path, const ArrayPart& part, bool several) {
  const std::optional<Index> count = several ? arrays_in_npy(path, part) : std::nullopt;
  if (count > most_sources) {
    throw InputError(fmt::format("{}: it holds more than {} sources", path, most_sources));
  }
  const ArrayPart whole = count ? part.stacked(*count) : part;
  // The values, and as much again for their places in the file.
  require_memory(part.comm, Footprint{0, 32. * static_cast<double>(whole.local_size())}, path);
  components_ = read_npy(path, whole);
  if (count) count_ = static_cast<int>(*count);
}

Source::Source(Arguments& args, const ArrayPart& part, bool several)
    : basis_(part.shape.size() > 1 ? gamma_basis_of(args) : GammaBasis::paper) {
  const std::string text = args.text("source");
  const std::optional<int> asked = several ? args.if_given<int>("sources") : std::nullopt;
  if (is_source_file(text)) read(text, part, several);
  if (lower_case(text) == "random") count_ = asked;
  if (asked && *asked != count()) {
    throw InputError(
        fmt::format("{}: --source {} gives {}, not {}; --source random makes any number",
                    args.origin("sources"), printable(text), count(), *asked));
  }
  if (lower_case(text) == "random") {
    seed_ = args.get<Index>("seed");
  } else if (!is_source_file(text)) {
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
}

Vector Source::vector(const HermitianOperator& q, int which) const {
  if (!seed_) {
    const auto each = static_cast<Index>(components_.size()) / count();
    const auto first = components_.begin() + which * each;
    Vector x = q.from_components(change_basis({first, first + each}, basis_, GammaBasis::paper));
    const auto is_zero = [](Complex z) {
      return detail::is_exact_zero(z.real()) && detail::is_exact_zero(z.imag());
    };
    if (q.space().max_abs(x) == 0 &&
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

std::vector<Vector> Source::vectors(const HermitianOperator& q) const {
  std::vector<Vector> all(count());
  for (int i = 0; i < count(); ++i) all[i] = vector(q, i);
  return all;
}

}  // namespace minioverlap::cli
