#include "core/kokkos_flags.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "core/launch.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/text.hpp"

namespace minioverlap::detail {
namespace {

bool is_kokkos_flag(const std::string& word) { return word.rfind("--kokkos-", 0) == 0; }

/// Kokkos 3.7 renamed some flags. Both spellings are taken, and turned into the one that the linked
/// Kokkos knows.
std::string in_linked_spelling(const std::string& word) {
  const std::string name = word.substr(0, word.find('='));
  const std::string equals_and_value = word.substr(name.size());
  for (const auto& [before, since] : {std::pair{"--kokkos-threads", "--kokkos-num-threads"},
                                      {"--kokkos-tools-library", "--kokkos-tools-libs"}}) {
    if (name != before && name != since) continue;
    return (KOKKOS_VERSION < 30700 ? before : since) + equals_and_value;
  }
  return name == "--kokkos-device" ? "--kokkos-device-id" + equals_and_value : word;
}

/// Checks the value if `name` is that of a count, and records a request for threads.
void check_kokkos_count(const std::string& name, const std::string& value) {
  const auto count_from = [&](int least) {
    constexpr int most = 999999;
    return about(name + "=N", [&] { return static_cast<int>(parse_integer(value, least, most)); });
  };
  if (name == "--kokkos-num-threads" || name == "--kokkos-threads" ||
      name == "KOKKOS_NUM_THREADS") {
    record_thread_request(name, count_from(1));
  }
  if (name == "--kokkos-device-id" || name == "--kokkos-device" || name == "KOKKOS_DEVICE_ID") {
    count_from(0);
  }
}

/// `words` are the program's name and the flags. Returns the flags that Kokkos did not know.
std::vector<std::string> initialize_kokkos_with(std::vector<std::string> words) {
  std::vector<char*> pointers(words.size() + 1, nullptr);
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int count = static_cast<int>(words.size());
  Kokkos::initialize(count, pointers.data());
  return {pointers.begin() + 1, pointers.begin() + count};
}

}  // namespace

void check_kokkos_variables() {
  for (const char* name : {"KOKKOS_NUM_THREADS", "KOKKOS_DEVICE_ID"}) {
    if (const char* value = std::getenv(name)) check_kokkos_count(name, value);
  }
}

void check_kokkos_flags(int argc, char** argv) {
  for (int i = 1; i < argc; ++i) {
    const std::string word = argv[i];
    if (!is_kokkos_flag(word)) continue;
    const std::size_t equals = word.find('=');
    const std::string value = equals == std::string::npos ? "" : word.substr(equals + 1);
    check_kokkos_count(word.substr(0, equals), value);
  }
}

void start_kokkos(int& argc, char** argv) {
  // Kokkos gets no other argument, since version 3 would also take --help, --threads and --device.
  std::vector<std::string> words{argc > 0 ? argv[0] : "minioverlap"};
  for (int i = 1; i < argc; ++i) {
    if (is_kokkos_flag(argv[i])) words.push_back(in_linked_spelling(argv[i]));
  }
  const std::vector<std::string> unknown = initialize_kokkos_with(words);

  const auto was_taken = [&](const char* word) {
    return is_kokkos_flag(word) &&
           std::count(unknown.begin(), unknown.end(), in_linked_spelling(word)) == 0;
  };
  char** const end = std::remove_if(argv, argv + argc, was_taken);
  std::fill(end, argv + argc, nullptr);
  argc = static_cast<int>(end - argv);
}

}  // namespace minioverlap::detail
