#include "minioverlap/core/runtime.hpp"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <exception>
#include <string>
#include <utility>
#include <vector>

#include "core/device/device.hpp"
#include "core/launch.hpp"
#include "core/simd.hpp"
#include "core/target.hpp"
#include "minioverlap/core/communicator.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/text.hpp"

#if defined(__ARM_FEATURE_SVE_BITS) && defined(__linux__)
#include <sys/prctl.h>
#endif

namespace minioverlap {
namespace {

/// Code for one length of SVE would run at another, and give wrong results.
void check_vector_length() {
#if defined(__ARM_FEATURE_SVE_BITS) && defined(__linux__)
  constexpr int compiled = __ARM_FEATURE_SVE_BITS;
  const int found = 8 * (std::max(prctl(PR_SVE_GET_VL), 0) & PR_SVE_VL_LEN_MASK);
  if (compiled == 0 || found == compiled) return;
  throw InputError("this build is for SVE at " + std::to_string(compiled) +
                   " bits, but the processor has " + std::to_string(found) +
                   ": build with -DMINIOVERLAP_SVE_BITS=" + std::to_string(found));
#endif
}

/// Returns whether it had to.
bool start_mpi() {
#if MINIOVERLAP_HAS_MPI
  int running = 0;
  MPI_Initialized(&running);
  if (running != 0) return false;
  // Spares a lone Open MPI process the start of a daemon.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
#endif
  return MINIOVERLAP_HAS_MPI != 0;
}

void finish_mpi([[maybe_unused]] bool unwinding) {
#if MINIOVERLAP_HAS_MPI
  int ranks = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  if (!unwinding || ranks == 1) MPI_Finalize();
#endif
}

bool is_kokkos_flag(const std::string& word) { return word.rfind("--kokkos-", 0) == 0; }

/// Kokkos 3.7 renamed some flags.
std::string in_linked_spelling(const std::string& word) {
  const std::string name = word.substr(0, word.find('='));
  for (const auto& [before, since] : {std::pair{"--kokkos-threads", "--kokkos-num-threads"},
                                      {"--kokkos-tools-library", "--kokkos-tools-libs"}}) {
    if (name != before && name != since) continue;
    return (KOKKOS_VERSION < 30700 ? before : since) + word.substr(name.size());
  }
  return name == "--kokkos-device" ? "--kokkos-device-id" + word.substr(name.size()) : word;
}

/// Kokkos would abort on a malformed count, from a flag or from the environment, so it is read here
/// first. `value` is null for a variable that is not set.
void read_kokkos_count(const std::string& name, const char* value) {
  if (value == nullptr) return;
  const auto count_from = [&](int least) {
    constexpr int most = 999999;
    return about(name + "=N", [&] { return static_cast<int>(parse_integer(value, least, most)); });
  };
  if (name == "--kokkos-num-threads" || name == "--kokkos-threads" ||
      name == "KOKKOS_NUM_THREADS") {
    detail::record_thread_request(name, count_from(1));
  }
  if (name == "--kokkos-device-id" || name == "--kokkos-device" || name == "KOKKOS_DEVICE_ID") {
    count_from(0);
  }
}

void prepare_start() {
  if constexpr (detail::on_device) detail::prepare_for_devices();
  check_vector_length();
  for (const char* name : {"KOKKOS_NUM_THREADS", "KOKKOS_DEVICE_ID"}) {
    read_kokkos_count(name, std::getenv(name));
  }
}

/// Returns the flags that Kokkos did not know. It gets no other argument, since Kokkos 3 would
/// also take --help, --threads and --device.
std::vector<std::string> start_kokkos(std::vector<std::string> words) {
  std::vector<char*> pointers(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int count = static_cast<int>(words.size());
  Kokkos::initialize(count, pointers.data());
  return {pointers.begin() + 1, pointers.begin() + count};
}

}  // namespace

Runtime::Runtime() : earlier_exceptions_(std::uncaught_exceptions()) {
  prepare_start();
  owns_mpi_ = start_mpi();
  owns_kokkos_ = !Kokkos::is_initialized();
  if (owns_kokkos_) Kokkos::initialize();
}

Runtime::Runtime(int& argc, char** argv) : earlier_exceptions_(std::uncaught_exceptions()) {
  prepare_start();
  std::vector<std::string> words{argc > 0 ? argv[0] : "minioverlap"};
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    const std::string name = word.substr(0, word.find('='));
    read_kokkos_count(name, argv[i] + std::min(name.size() + 1, word.size()));
    if (is_kokkos_flag(word)) words.push_back(in_linked_spelling(word));
  }
  owns_mpi_ = start_mpi();
  owns_kokkos_ = !Kokkos::is_initialized();
  if (!owns_kokkos_) return;

  const std::vector<std::string> unknown = start_kokkos(words);
  const auto taken = [&](const char* word) {
    return is_kokkos_flag(word) &&
           std::count(unknown.begin(), unknown.end(), in_linked_spelling(word)) == 0;
  };
  char** const end = std::remove_if(argv, argv + argc, taken);
  std::fill(end, argv + argc, nullptr);
  argc = static_cast<int>(end - argv);
}

Runtime::~Runtime() {
  if (owns_kokkos_) Kokkos::finalize();
  if (owns_mpi_) finish_mpi(std::uncaught_exceptions() > earlier_exceptions_);
}

int simd_lanes() { return detail::native_lanes<double>; }

double wall_seconds() {
  Kokkos::fence();
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace minioverlap
