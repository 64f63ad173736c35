#pragma once

// What the operating system says about this process's memory, in bytes. A limit that is not set, or
// cannot be read, counts as infinite. Nothing here communicates or throws.

namespace minioverlap::detail {

/// The memory that the node has, whatever part of it is in use or allowed.
double physical_on_node();

/// The most that the control groups allow to their processes on this node together.
double limit_of_control_groups();

/// The lesser of `ulimit -v` and `ulimit -d`.
double limit_of_ulimit();

/// What all processes of this node can still take together, within the limit of their control
/// group.
double free_on_node();

/// What `ulimit -v` and `ulimit -d` leave to this process. They count addresses, used or not.
double free_under_ulimit();

/// What this process holds now, without the files that it has mapped.
double resident_bytes();

}  // namespace minioverlap::detail
