#include "commands/answers.hpp"

#include <fmt/format.h>

#include <string>

#include "cli/json.hpp"
#include "cli/value_text.hpp"

namespace minioverlap::cli {
namespace {

std::string cost_sentence(const Json& results) {
  return fmt::format("It took {} and {} s.\n", counted(results.at("matvecs"), "matvec"),
                     text_of(results, "seconds"));
}

/// The `measure` is "error" or "residual", whose bound the results have.
std::string certificate_sentence(const Json& results, const std::string& subject,
                                 const std::string& measure) {
  return fmt::format("{} is certified, with its {} at most {} times the norm of the source.\n",
                     subject, measure, text_of(results, measure + "_bound"));
}

std::string index_sentence(const Json& results) {
  return fmt::format("The index is {}: D(0) has {} of positive chirality, and {} of negative.\n",
                     text_of(results, "index"), counted(results.at("n_plus"), "zero mode"),
                     text_of(results, "n_minus"));
}

std::string field_in_words(const Json& results) {
  return fmt::format("{} field with the plaquette {}", extents_text(results.at("dims")),
                     text_of(results, "plaquette"));
}

}  // namespace

std::string sign_answer(const Json& results) {
  if (results.at("certified") == true) {
    const std::string subject = results.contains("sources") ? "Each answer" : "The answer";
    return certificate_sentence(results, subject, "error") + cost_sentence(results);
  }
  return fmt::format(
             "The error has no bound, but is estimated as {} times the norm of the source.\n",
             text_of(results, "error_estimate")) +
         cost_sentence(results);
}

std::string approx_answer(const Json& results) {
  const std::string size = results.contains("poles") ? counted(results.at("poles"), "pole")
                                                     : "the degree " + text_of(results, "degree");
  const Json& interval = results.at("interval");
  return fmt::format(
      "With {}, the approximation is within {} of the sign for moduli from {} to {}.\n", size,
      text_of(results, "max_error"), value_text("interval", interval.at(0)),
      value_text("interval", interval.at(1)));
}

std::string spectrum_answer(const Json& results) {
  if (results.contains("smallest")) {
    return fmt::format("The moduli of Q's eigenvalues range from {} to {}.\n",
                       text_of(results, "smallest"), text_of(results, "largest")) +
           cost_sentence(results);
  }
  std::string text = index_sentence(results);
  if (const Json& moduli = results.at("moduli"); !moduli.empty()) {
    text += fmt::format("The least modulus of its other eigenvalues is {}.\n",
                        value_text("moduli", moduli.front()));
  }
  return text + cost_sentence(results);
}

std::string solve_answer(const Json& results) {
  const bool has_several = results.contains("sources") || results.contains("masses");
  return certificate_sentence(results, has_several ? "Each solution" : "The solution", "residual") +
         cost_sentence(results);
}

std::string index_answer(const Json& results) {
  return index_sentence(results) + cost_sentence(results);
}

std::string check_answer(const Json& results) {
  return fmt::format("All {} identities hold, within what the error bounds allow.\n",
                     results.at("identities").size()) +
         cost_sentence(results);
}

std::string propagator_answer(const Json& results) {
  return certificate_sentence(results, "Each spin and colour", "residual") + cost_sentence(results);
}

std::string gauge_generate_answer(const Json& results) {
  return fmt::format("The chain has had {}, and ends in a {}.\nIt took {} s.\n",
                     counted(results.at("total_sweeps"), "sweep"), field_in_words(results),
                     text_of(results, "seconds"));
}

std::string gauge_info_answer(const Json& results) {
  const std::string checksum = text_of(results, "checksum");
  const bool has_checksum = checksum == "verified" || checksum == "wrong";
  return fmt::format("The {} file gives a {}.\n", text_of(results, "format"),
                     field_in_words(results)) +
         (has_checksum ? "Its checksum is " + checksum + ".\n" : "It has no checksum.\n");
}

std::string gauge_convert_answer(const Json& results) {
  return fmt::format("The {} is now in the {} file {}.\n", field_in_words(results),
                     text_of(results, "output_format"), text_of(results, "output"));
}

}  // namespace minioverlap::cli
