// The program `minioverlap`.

#include "minioverlap/commands/run_program.hpp"

int main(int argc, char** argv) { return minioverlap::run_program(argc, argv); }
