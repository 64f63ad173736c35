// The paper's figures 1 and 2: the error of polynomial approximations to sign(Q) v step by step, on
// a diagonal model and on a quenched field.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/types.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"
#include "minioverlap/linalg/sparse_matrix.hpp"
#include "minioverlap/linalg/sparse_operator.hpp"
#include "minioverlap/linalg/vector.hpp"
#include "minioverlap/paper/comparison.hpp"
#include "minioverlap/paper/error_curves.hpp"
#include "minioverlap/paper/reference_answer.hpp"
#include "minioverlap/sign/method.hpp"
#include "minioverlap/sign/registry.hpp"
#include "minioverlap/sign/strategy.hpp"
#include "paper/paper.hpp"

namespace minioverlap::paper {
namespace {

using Point = ErrorCurve::Point;
/// Each with the name of its panel.
using Curves = std::vector<std::pair<std::string, ErrorCurve>>;

/// Every point for the plot, and a summary for the report. The errors are plotted against the
/// member `against` of the points, which is called `axis`.
Exhibit figure_of(const Curves& curves, const char* axis, int Point::*against,
                  const std::string& name, const std::string& title, const std::string& note) {
  Json points = Json::array();
  Json summary = Json::array();
  for (const auto& [panel, curve] : curves) {
    Json row{{"panel", panel}, {"curve", curve.name}};
    for (const Point& point : curve.points) {
      points.emplace_back(row).update({{axis, point.*against}, {"error", point.error}});
    }
    for (const int digits : {2, 4, 6, 8}) {
      const auto reaches = [&](const Point& point) { return point.error <= std::pow(10, -digits); };
      const auto first = std::find_if(curve.points.begin(), curve.points.end(), reaches);
      row[fmt::format("to 1e-{}", digits)] =
          first == curve.points.end() ? Json() : Json((*first).*against);
    }
    summary.push_back(row);
  }
  const auto key =
      fmt::format("Entries are the least {} at which a curve reaches each error. ", axis);
  Exhibit figure;
  figure.title = title;
  figure.rows = summary;
  figure.note = key + note;
  figure.data.emplace_back(name, points);
  return figure;
}

/// The curve of a method that names no polynomials: one point for each tolerance. Its matvecs stand
/// for the degree, which they bound from above.
ErrorCurve curve_of_whole_runs(const ReferenceAnswer& reference, const std::string& method,
                               std::vector<std::string>& warnings) {
  SignOptions options;
  options.tolerance = paper_tolerance;
  const std::vector<MethodRun> runs = reference.measure_by_decades(method, options);
  ErrorCurve curve{method + " (whole runs)", {}};
  for (const MethodRun& run : runs) {
    const int matvecs = static_cast<int>(run.sign_matvecs());
    if (run.error) curve.points.push_back({matvecs, matvecs, *run.error});
  }
  if (!runs.back().error) {
    warnings.push_back("the curve of " + method + " ends early: " + runs.back().result.message);
  }
  return curve;
}

/// Names the method that first reaches 1e-6. The first of the figure's rows is the optimal curve.
std::string leading_method(const Exhibit& figure, int number, const char* axis,
                           const std::vector<std::string>& methods) {
  constexpr const char* column = "to 1e-6";
  const Json* best = nullptr;
  for (const Json& row : figure.rows) {
    const std::string curve = row["curve"];
    const std::string name = curve.substr(0, curve.find(" ("));
    const bool is_method = std::find(methods.begin(), methods.end(), name) != methods.end();
    const bool is_in_first_panel = row["panel"] == figure.rows[0]["panel"];
    if (!is_method || !is_in_first_panel || row[column].is_null()) continue;
    if (best == nullptr || row[column] < (*best)[column]) best = &row;
  }
  if (best == nullptr) return fmt::format("Figure {}: no method's curve reaches 1e-6.", number);
  return fmt::format("Figure {}: {} reaches 1e-6 first ({} {}; the optimum is {}).", number,
                     (*best)["curve"].get<std::string>(), axis, (*best)[column].dump(),
                     figure.rows[0][column].dump());
}

}  // namespace

Exhibit figure1() {
  std::vector<double> diagonal;
  std::vector<Complex> signs;
  for (int value = -30; value <= 100; ++value) {
    if (value > -10 && value < 1) continue;
    diagonal.push_back(value);
    signs.emplace_back(value > 0 ? 1 : -1);
  }
  // The model is so small that every rank computes all of it.
  const SparseOperator q(Communicator(), SparseMatrix::diagonal(diagonal));
  const Vector source = q.from_components(std::vector<Complex>(signs.size(), 1));
  const Vector exact = q.from_components(signs);
  for (const Vector& x : {source, exact}) scale(1 / q.space().norm(x), x);

  constexpr double floor = 1e-13;
  const int size = static_cast<int>(diagonal.size());
  Curves curves;
  for (const bool reorthogonalise : {false, true}) {
    const std::string panel =
        reorthogonalise ? "with reorthogonalisation" : "without reorthogonalisation";
    for (const ErrorCurve& curve : lanczos_curves(q, source, exact, size + 10, reorthogonalise)) {
      curves.emplace_back(panel, curve);
    }
    curves.emplace_back(panel, gmres_lower_bound(q, source, exact, size, floor));
  }
  Exhibit exhibit =
      figure_of(curves, "matvecs", &Point::matvecs, "figure1",
                "Figure 1: Lanczos on Q = diag(-30..-10, 1..100)",
                "`gmres-bound` is the paper's lemma 1: no polynomial that vanishes at zero "
                "has a smaller error.");
  exhibit.summary = leading_method(exhibit, 1, "matvecs", strategy_names());
  return exhibit;
}

std::vector<std::string> default_figure2_methods() {
  std::vector<std::string> methods{"van-der-vorst", "lanczos", "chebyshev"};
  for (const std::string& added : added_method_names()) methods.push_back(added);
  return methods;
}

Exhibit figure2(const Study& study, const std::vector<std::string>& methods, int field,
                const Observer& observer) {
  std::vector<std::string> warnings;
  const WilsonOperator q(study.field(field, warnings));
  observer(0, "the reference answer");
  const ReferenceAnswer reference(q, q.point_source());
  observer(0.15, "the polynomials");
  Curves curves;
  const std::string panel = fmt::format("{} field {}", to_string(study.geometry.extents()), field);
  for (const ErrorCurve& curve : reference.polynomials(methods, paper_tolerance / 20, warnings)) {
    curves.emplace_back(panel, curve);
  }
  std::string note = "`optimal` is the least error that any polynomial of that degree has.";
  const std::size_t polynomial_curves = curves.size();
  for (const std::string& method : methods) {
    if (sign_method(method).curve != PolynomialCurve::none) continue;
    observer(0.8, "the runs of " + method);
    curves.emplace_back(panel, curve_of_whole_runs(reference, method, warnings));
  }
  if (curves.size() > polynomial_curves) {
    note +=
        " A curve of whole runs has one run for each tolerance. Its degree is the run's matvecs, "
        "without set-up and check.";
  }
  Exhibit exhibit = figure_of(
      curves, "degree", &Point::degree, "figure2",
      fmt::format("Figure 2: error against degree on field {}, {}", field, study.name()), note);
  exhibit.summary = leading_method(exhibit, 2, "degree", methods);
  exhibit.warnings = warnings;
  return exhibit;
}

}  // namespace minioverlap::paper
