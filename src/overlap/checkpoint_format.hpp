#pragma once

// The files in a checkpoint's folder. Their names end in ".checkpoint":
//
//   problem            a header alone, which says what is being solved;
//   modes              the low modes, as a mode file;
//   massM_sourceSS     a header, and then one solution as a spinor for each site, in global order.
//
// A header is lines of KEY = VALUE. It holds a version, the keys of the problem, and its own
// checksum. Nothing here communicates.

#include <string>
#include <string_view>

#include "io/key_value_header.hpp"
#include "io/shared_file.hpp"
#include "io/vector_records.hpp"
#include "minioverlap/io/stored_modes.hpp"
#include "minioverlap/kernels/wilson.hpp"
#include "minioverlap/lattice/geometry.hpp"

namespace minioverlap::detail {

inline constexpr std::string_view checkpoint_suffix = ".checkpoint";

std::string checkpoint_path(const std::string& folder, const std::string& name);
std::string name_of_solve(int mass, int source);

/// The layout of a solution's data.
VectorRecords site_records(const Geometry& geometry);

/// A whole header, with `more_lines` after the keys of the problem.
std::string checkpoint_header(const OperatorIdentity& problem, const std::string& more_lines);

/// Reads a header. Throws InputError if it is damaged, too new, or belongs to another problem.
KeyValueHeader verified_header(const InputFile& file, const OperatorIdentity& problem);

}  // namespace minioverlap::detail
