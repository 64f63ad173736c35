#pragma once

#include <string>

namespace minioverlap::detail {

/// The extension that tells the format, in lower case. Numbers may follow it, or {sweep} or {mass}
/// for them: it is .lime for c.lime.1000.
std::string format_extension(std::string path);

/// Removes the temporary files that killed runs have left for `target`. Does not communicate.
void remove_temporaries(const std::string& target);

}  // namespace minioverlap::detail
