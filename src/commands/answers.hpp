#pragma once

// The sentences that end the text report of each command. Each function is a Command::answer: it
// reads the results of a run that has not failed, and computes nothing that the report lacks.

#include <string>

#include "cli/json.hpp"

namespace minioverlap::cli {

std::string sign_answer(const Json& results);
std::string approx_answer(const Json& results);
std::string spectrum_answer(const Json& results);
std::string solve_answer(const Json& results);
std::string index_answer(const Json& results);
std::string check_answer(const Json& results);
std::string propagator_answer(const Json& results);
std::string gauge_generate_answer(const Json& results);
std::string gauge_info_answer(const Json& results);
std::string gauge_convert_answer(const Json& results);

}  // namespace minioverlap::cli
