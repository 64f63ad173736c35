#include "minioverlap/lattice/gauge_field.hpp"

#include "minioverlap/lattice/observables.hpp"
#include "support/catch.hpp"
#include "support/dense.hpp"

namespace minioverlap::test {

TEST_CASE("A link view and the links' properties keep their released forms", "[lattice]") {
  const Coordinates extents{{2, 4, 2, 6}};
  const GaugeField field(Geometry(Communicator(), extents));

  LinkView view;
  CHECK(view.box.volume() == 0);
  view = {field.view().links, Coordinates{}, extents};
  CHECK(view.box == extents);
  CHECK(view.border == Coordinates{});

  std::vector<ColourMatrix> links = field.local_links();
  links[5] = ColourMatrix{};
  const LinkSurvey properties = survey_links(GaugeField(field.geometry(), links));
  CHECK(properties.zero == 1);
  CHECK(properties.not_finite == 0);
}

}  // namespace minioverlap::test
