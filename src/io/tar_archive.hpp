#pragma once

// Finds the matrix in a tar archive, as the SuiteSparse Matrix Collection ships it: NAME.tar.gz
// holds NAME/NAME.mtx, and perhaps right-hand sides or coordinates such as NAME/NAME_b.mtx.
//
// An archive is a sequence of members, each a header of 512 bytes and then its content, padded to a
// multiple of 512. The POSIX (ustar and pax) and GNU forms are read. Nothing is unpacked to the
// disk, and nothing here communicates.

#include <string>

#include "io/shared_file.hpp"
#include "minioverlap/core/types.hpp"

namespace minioverlap::detail {

struct TarMember {
  std::string name;
  /// Where its content lies in the archive, after any gzip is undone.
  Index offset = 0;
  Index bytes = 0;
};

bool is_tar_archive(const InputFile& file);

/// The only .mtx file, or else the one that is named after its folder, or else the NAME.mtx of
/// which all others are NAME_*.mtx. Throws InputError if there is none, or the archive is damaged.
TarMember matrix_in_archive(const InputFile& archive);

}  // namespace minioverlap::detail
