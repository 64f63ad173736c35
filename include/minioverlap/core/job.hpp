#pragma once

#include <functional>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

/// The exit codes of a job that has thrown.
inline constexpr int exit_failed = 1;
inline constexpr int exit_bad_input = 2;

/// Runs the whole of a program's `work` and returns its exit code, so that an exception cannot
/// leave other ranks waiting. Collective.
///
/// What all ranks throw goes to `tell` on rank 0 only. A rank that throws alone tells its message
/// with its number, and aborts the job if the others have not ended three seconds later.
int run_job(const Communicator& comm, const std::function<int()>& work,
            const std::function<void(int exit_code, const std::string& message)>& tell);

}  // namespace minioverlap
