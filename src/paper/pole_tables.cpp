#include "minioverlap/approx/rational.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {

Exhibit table1() {
  struct Printed {
    int ratio, neuberger, ehn, zolotarev;
  };
  Json rows = Json::array();
  for (const Printed& paper : {Printed{200, 19, 7, 5}, Printed{1000, 42, 12, 6}}) {
    const auto fewest = [&](RationalFamily family) {
      return fewest_poles(family, {1. / paper.ratio, 1}, 0.01);
    };
    rows.push_back({{"b/a", paper.ratio},
                    {"neuberger", fewest(neuberger).poles()},
                    {"neuberger_paper", paper.neuberger},
                    {"ehn", fewest(ehn).poles()},
                    {"ehn_relative", fewest(ehn_relative).poles()},
                    {"ehn_paper", paper.ehn},
                    {"zolotarev", fewest(zolotarev).poles()},
                    {"zolotarev_paper", paper.zolotarev},
                    {"zolotarev_error", fewest(zolotarev).max_error}});
  }
  return {
      "Table 1: poles for an error of 0.01",
      rows,
      "Each count is the least at which the sign function's error is at most 0.01. `ehn` minimises "
      "the absolute error of the inverse square root, and `ehn relative` its relative error. The "
      "paper quotes its EHN column from another paper; both measures need fewer poles than that.",
      {{"table1", rows}}};
}

Exhibit table2() {
  struct Printed {
    Interval interval;
    int neuberger, zolotarev;
  };
  Json rows = Json::array();
  for (const Printed& paper : {Printed{{4.548e-3, 2.4819}, 143, 21},
                               {{1.385e-2, 2.4818}, 82, 18},
                               {{1.169e-2, 2.4825}, 89, 19},
                               {{2.226e-2, 2.4824}, 65, 17},
                               {{3.024e-2, 2.4819}, 56, 16}}) {
    const PartialFractions best = fewest_poles(zolotarev, paper.interval, paper_tolerance / 2);
    rows.push_back(
        {{"field", rows.size() + 1},
         {"a", paper.interval.lower},
         {"b", paper.interval.upper},
         {"neuberger", fewest_poles(neuberger, paper.interval, paper_tolerance / 2).poles()},
         {"neuberger_paper", paper.neuberger},
         {"zolotarev", best.poles()},
         {"zolotarev_paper", paper.zolotarev},
         {"zolotarev_error", best.max_error}});
  }
  return {"Table 2: poles for a tolerance of 1e-10",
          rows,
          "The intervals are the paper's. Each count is the least at which the error "
          "is at most 5e-11, half the tolerance. The paper prints one Zolotarev pole "
          "more than that needs.",
          {{"table2", rows}}};
}

}  // namespace minioverlap::paper
