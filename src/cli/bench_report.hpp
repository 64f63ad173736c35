#pragma once

// The part of the benchmark's report that gives the outcome of a run.

#include <string>
#include <vector>

#include "bench/benchmark.hpp"
#include "cli/json.hpp"
#include "cli/report.hpp"
#include "minioverlap/core/communicator.hpp"

namespace minioverlap::cli {

/// The batch system's name for this job, or null outside one.
Json job_id();

/// Adds the verdict, the figure of merit, the checks and the kernels' timings to the report, and
/// sets its closing lines. `broken_rules` are the run rules that the run breaks.
void report_bench_result(Report& report, const bench::Result& result,
                         const std::vector<std::string>& broken_rules);

/// The same for a run of `bench --only`, which has timed only this `kernel`.
void report_kernel_alone(Report& report, const bench::Result& result, const std::string& kernel);

/// Measures the peak flops, and returns their keys. It is collective.
Json describe_peak_flops(const Communicator& comm);

}  // namespace minioverlap::cli
