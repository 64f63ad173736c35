// Hands the same bytes to every parser. Anything but a result or an InputError is a finding.

#include <sys/mman.h>
#include <unistd.h>

#include "minioverlap/core/deck.hpp"
#include "minioverlap/core/error.hpp"
#include "minioverlap/core/runtime.hpp"
#include "minioverlap/core/text.hpp"
#include "minioverlap/io/gauge_file.hpp"
#include "minioverlap/io/matrix_market.hpp"
#include "minioverlap/io/stored_modes.hpp"

namespace minioverlap {
namespace {

template <class Parse>
void attempt(const Parse& parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  }
}

/// The operator of the seeds: the free field on 2^4.
struct Target {
  Runtime runtime;
  Communicator comm;
  GaugeField field{Geometry(comm, {{2, 2, 2, 2}})};
  WilsonOperator q{field};
  ArrayPart part = ArrayPart::of_spinors(field.geometry());
  OperatorIdentity identity = identity_of(field, {});
  int descriptor = memfd_create("input", 0);
  std::string path = "/proc/self/fd/" + std::to_string(descriptor);

  void parse(const std::string& bytes) const {
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, bytes.data(), bytes.size(), 0) < 0) {
      std::abort();
    }
    GaugeReadOptions without_checks;
    without_checks.ignore_checks = true;
    attempt([&] { read_gauge(comm, path, without_checks); });
    GaugeReadOptions with_extents;
    with_extents.extents = field.geometry().extents();
    attempt([&] { read_gauge(comm, path, with_extents); });
    attempt([&] { read_npy(path, part); });
    attempt([&] { read_modes(path, q, part, identity); });
    attempt([&] { wilson_from_hopping(read_distributed_matrix(comm, path), 0.2); });
    attempt([&] {
      for (const DeckEntry& entry : parse_deck(bytes.substr(0, 600))) {
        attempt([&] { parse_number(entry.value); });
        attempt([&] { parse_extents(entry.value); });
        attempt([&] { parse_truth(entry.value); });
      }
    });
  }
};

}  // namespace
}  // namespace minioverlap

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const minioverlap::Target target;
  target.parse({data, size});
  return 0;
}
