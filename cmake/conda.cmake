# A toolchain file for GCC and the libraries of a conda environment, which need not be active:
# MINIOVERLAP_CONDA_PREFIX, or else the active one.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES MINIOVERLAP_CONDA_PREFIX)
set(MINIOVERLAP_CONDA_PREFIX "$ENV{CONDA_PREFIX}" CACHE PATH "The conda environment to build with")
file(GLOB conda_compiler "${MINIOVERLAP_CONDA_PREFIX}/bin/*-conda-linux-gnu-g++")
if(NOT conda_compiler)
  message(FATAL_ERROR "'${MINIOVERLAP_CONDA_PREFIX}' is no conda environment with GCC. Make one as "
                      "docs/building.md says, and name it with -DMINIOVERLAP_CONDA_PREFIX=<folder>.")
endif()
set(CMAKE_CXX_COMPILER ${conda_compiler})
list(PREPEND CMAKE_PREFIX_PATH "${MINIOVERLAP_CONDA_PREFIX}")
foreach(kind EXE SHARED MODULE)
  set(CMAKE_${kind}_LINKER_FLAGS_INIT "-Wl,-rpath,${MINIOVERLAP_CONDA_PREFIX}/lib")
endforeach()
