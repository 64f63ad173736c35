// What a bundle has as bin/minioverlap and bin/minioverlap-bench. It starts the real program of the
// same name in libexec/, with the bundle's libraries.
//
// It is linked statically and compiled for the oldest processor of its kind, so it runs anywhere.
// That lets it say in plain words what a node lacks, where the real program would only crash.

#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <sstream>
#include <string>
#include <vector>

// The build gives a list such as NEEDS("avx2") NEEDS("fma").
#ifndef MINIOVERLAP_INSTRUCTION_SETS
#define MINIOVERLAP_INSTRUCTION_SETS
#endif

namespace {

using Words = std::vector<std::string>;

[[noreturn]] void refuse(const std::string& reason) {
  std::fprintf(stderr, "minioverlap: error: %s\n", reason.c_str());
  std::exit(2);
}

/// The instruction sets that the programs were compiled for and this processor lacks.
std::string missing_instruction_sets() {
  std::string missing;
#if defined(__x86_64__)
#define NEEDS(name) \
  if (!__builtin_cpu_supports(name)) missing += " " name;
#elif defined(__aarch64__)  // Here only SVE is ever asked for.
#define NEEDS(name) \
  if ((getauxval(AT_HWCAP) & HWCAP_SVE) == 0) missing += " " name;
#endif
  MINIOVERLAP_INSTRUCTION_SETS
  return missing;
}

/// The path of this program behind any links. A bare system may have no /proc.
std::string own_path() {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel passes an address as a number.
  const auto* as_started = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  for (const char* name : {"/proc/self/exe", as_started}) {
    std::array<char, 4096> path{};
    if (realpath(name, path.data()) != nullptr) return path.data();
  }
  refuse("cannot find the folder of the bundle");
}

/// Becomes the command, and returns only if that fails.
void execute(Words command) {
  std::vector<char*> pointers(command.size() + 1, nullptr);
  for (std::size_t i = 0; i < command.size(); ++i) pointers[i] = command[i].data();
  execv(pointers[0], pointers.data());
}

/// Asks the dynamic loader, as ldd does, what it would not find for the command. Returns its first
/// complaint, or nothing if the command can start.
std::string obstacle_to(const Words& command) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) refuse("cannot open a pipe");
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDOUT_FILENO);
    dup2(ends[1], STDERR_FILENO);
    setenv("LD_TRACE_LOADED_OBJECTS", "1", 1);
    execute(command);
    _exit(1);
  }
  close(ends[1]);
  std::string listing;
  std::array<char, 4096> piece{};
  for (ssize_t count = 0; (count = read(ends[0], piece.data(), piece.size())) > 0;) {
    listing.append(piece.data(), count);
  }
  close(ends[0]);
  int status = 1;
  waitpid(child, &status, 0);

  std::istringstream lines(listing);
  for (std::string line; std::getline(lines >> std::ws, line);) {
    if (line.find("not found") != std::string::npos) return line;
  }
  return status == 0 ? "" : command[0] + " cannot be executed";
}

}  // namespace

int main(int argc, char** argv) {
  if (const std::string missing = missing_instruction_sets(); !missing.empty()) {
    refuse("this processor lacks instructions that the bundle was compiled for:" + missing +
           ". Build one for it, as with -DCMAKE_CXX_FLAGS=-march=x86-64-v3, or for any processor "
           "with -DMINIOVERLAP_NATIVE=OFF");
  }
  const std::string path = own_path();
  const std::size_t last_slash = path.rfind('/');
  const std::string top = path.substr(0, path.rfind('/', last_slash - 1));
  const std::string program = top + "/libexec" + path.substr(last_slash);

  std::string libraries = top + "/lib";
  const char* of_user = std::getenv("LD_LIBRARY_PATH");
  if (of_user != nullptr && *of_user != 0) libraries += std::string(":") + of_user;
  setenv("LD_LIBRARY_PATH", libraries.c_str(), 1);

  // The node's C library comes first, since its MPI and its GPU's driver were built for that one.
  // The bundle's own serves where the node's is too old, or absent.
  Words command{program};
  if (!obstacle_to(command).empty()) {
    command = {top + "/libexec/ld.so", "--library-path", top + "/lib/glibc:" + libraries, program};
    if (const std::string obstacle = obstacle_to(command); !obstacle.empty()) {
      refuse("this node cannot start the bundle: " + obstacle +
             ". A bundle brings no MPI and no GPU driver: load the node's own, or build a bundle "
             "that does without");
    }
  }
  command.insert(command.end(), argv + 1, argv + argc);
  execute(command);
  refuse("cannot execute " + command[0]);
}
