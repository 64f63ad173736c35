#include "minioverlap/core/text.hpp"
#include "minioverlap/lattice/geometry.hpp"

#include "minioverlap/core/deck.hpp"
#include "support/catch.hpp"

namespace minioverlap::test {

TEST_CASE("Lattices in every notation", "[core]") {
  for (const char* text : {"16x16x16x32", "16.16.16.32", "16^3x32", "16X16X16X32", "16 16 16 32"}) {
    CHECK(to_string(parse_extents(text)) == "16x16x16x32");
  }
  CHECK(to_string(parse_extents("16")) == "16x16x16x16");
  for (const char* text : {"", "16x16", "4^5", "4x4x4x-4", "4x4x4x4x4", "4^2^2", "99999999999"}) {
    CHECK_THROWS_AS(parse_extents(text), InputError);
  }
}

TEST_CASE("Numbers as Fortran writes them, but no decimal comma", "[core]") {
  CHECK(parse_number("1.0D-10") == 1e-10);
  CHECK(parse_number("1.0-100") == 1e-100);
  CHECK(parse_number("-0.25+101") == -2.5e100);
  CHECK(parse_number("1.0E-100") == 1e-100);
  CHECK(parse_number("-100") == -100);
  CHECK(parse_number("+.5") == 0.5);
  CHECK(refuses("decimal comma", [] { parse_number("0,208"); }));
  for (const char* text : {"", "nan", "inf", "1e999", "0x10", "1e", "1 2", "1-100", "1.0-5"}) {
    CHECK_THROWS_AS(parse_number(text), InputError);
  }
}

TEST_CASE("A deck's comments end values, but not file names", "[core]") {
  const auto entries =
      parse_deck("[Sign]\nTime_Boundary = 'periodic' ; why\ngauge = run#3.lime # this\n");
  REQUIRE(entries.size() == 2);
  CHECK(entries[0].section == "sign");
  CHECK(entries[0].key == "time-boundary");
  CHECK(entries[0].value == "periodic");
  CHECK(entries[1].value == "run#3.lime");
  CHECK(refuses("line 2", [] { parse_deck("a = 1\nb = \"open\n"); }));
}

}  // namespace minioverlap::test
