#include "cli/source.hpp"

#include "minioverlap/core/names.hpp"
#include "minioverlap/io/text.hpp"

namespace minioverlap::cli {
namespace {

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

Source::Source(Arguments& args, const ArrayPart& part) {
  const std::string text = args.text("source");
  if (is_source_file(text)) {
    components_ = read_npy(text, part);
  } else if (lower_case(text) == "random") {
    seed_ = args.get<Index>("seed");
  } else {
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

Vector Source::vector(const HermitianOperator& q) const {
  if (!seed_) return q.from_components(components_);
  Vector noise = q.space().zeros();
  // The library's own probes use small seeds, and must be independent of the source.
  q.fill_random(noise, ~*seed_);
  scale(1 / q.space().norm(noise), noise);
  return noise;
}

}  // namespace minioverlap::cli
