// A Kokkos Tools library that prints where each kernel runs: the open regions, and its label.

#include <cstdint>
#include <iostream>
#include <set>
#include <string>
#include <vector>

namespace {

std::vector<std::string> open_regions;
std::set<std::string> places;

void note(const std::string& last) {
  std::string place;
  for (const std::string& region : open_regions) place += region + " > ";
  places.insert(place + last);
}

}  // namespace

extern "C" {

void kokkosp_push_profile_region(const char* name) {
  note(name);
  open_regions.emplace_back(name);
}

void kokkosp_pop_profile_region() {
  if (open_regions.empty()) return note("unbalanced");
  open_regions.pop_back();
}

void kokkosp_begin_parallel_for(const char* label, std::uint32_t /*device*/, std::uint64_t* id) {
  note(label);
  *id = 0;
}

void kokkosp_begin_parallel_reduce(const char* label, std::uint32_t device, std::uint64_t* id) {
  kokkosp_begin_parallel_for(label, device, id);
}

void kokkosp_finalize_library() {
  if (!open_regions.empty()) note("unbalanced");
  std::string lines;
  for (const std::string& place : places) lines += "profile: " + place + '\n';
  std::cerr << lines;
}
}
