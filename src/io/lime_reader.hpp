#pragma once

// Finds the records of a LIME file, whose format lime.hpp describes. It does not communicate.

#include <string>
#include <vector>

#include "io/shared_file.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

struct LimeRecord {
  std::string type;
  /// Where its data begins, behind its header.
  Index offset;
  Index length;
};

/// Throws InputError if the file is damaged or cut short. The flags that group records into
/// messages are ignored, since real writers set them at will.
std::vector<LimeRecord> list_lime_records(const InputFile& file);

}  // namespace minioverlap::detail
