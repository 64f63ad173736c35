#pragma once

// Turns the exceptions of a program into a message and an exit code, so that a failure on one rank
// cannot leave the others waiting for ever.

#include <functional>
#include <string>

#include "minioverlap/core/communicator.hpp"

namespace minioverlap {

/// The exit codes of a job that has thrown: exit_bad_input for an InputError, else exit_failed.
inline constexpr int exit_failed = 1;
inline constexpr int exit_bad_input = 2;

/// Runs the whole of a program's `work`, and returns the greatest exit code of any rank.
/// Collective.
///
/// `tell` is to print a failure. If all ranks throw the same message, it is called on rank 0 only.
/// A rank that throws alone calls it with its rank before the message, and aborts the job if the
/// others have not ended three seconds later.
int run_job(const Communicator& comm, const std::function<int()>& work,
            const std::function<void(int exit_code, const std::string& message)>& tell);

}  // namespace minioverlap
