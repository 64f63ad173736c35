# Under a launcher each program is a script, so that mpiexec and Python can start it like any other.
function(minioverlap_launched variable target)
  set(command $<TARGET_FILE:${target}>)
  if(MINIOVERLAP_TEST_LAUNCHER)
    list(JOIN MINIOVERLAP_TEST_LAUNCHER "\" \"" words)
    file(GENERATE OUTPUT launched_${target}
         CONTENT "#!/bin/sh\nexec \"${words}\" \"${command}\" \"$@\"\n"
         FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
    set(command ${CMAKE_CURRENT_BINARY_DIR}/launched_${target})
  endif()
  set(${variable} ${command} PARENT_SCOPE)
endfunction()
minioverlap_launched(mini_app minioverlap-bench)

# Open MPI needs leave to run as root, as in a container, and with more ranks than cores. Tests that
# run side by side must share the cores.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_odls_base_sigkill_timeout=0
  OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
  OMP_PROC_BIND=false OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
  MINIOVERLAP_BENCH=${mini_app} MINIOVERLAP_DATA_DIR=${MINIOVERLAP_DATA_DIR}
  MINIOVERLAP_BUILD_DIR=${PROJECT_BINARY_DIR})
if(MINIOVERLAP_HAS_MPI)
  list(APPEND environment MINIOVERLAP_MPIEXEC=${MPIEXEC_EXECUTABLE})
endif()

# minioverlap_add_test(NAME [SLOW] [RANKS n] COMMAND ...). Exit code 77 means skipped.
function(minioverlap_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg SLOW RANKS COMMAND)
  set(threads 2)
  if(arg_RANKS)
    set(threads 1)
    list(APPEND environment OMPI_MCA_fcoll=^individual) # or it would not merge two ranks' writes
    list(PREPEND arg_COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${arg_RANKS})
  endif()
  add_test(NAME ${name} COMMAND ${arg_COMMAND})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "${environment};OMP_NUM_THREADS=${threads}" SKIP_RETURN_CODE 77
    TIMEOUT ${MINIOVERLAP_TEST_SECONDS})
  if(arg_RANKS)
    set_tests_properties(${name} PROPERTIES PROCESSORS ${arg_RANKS})
  endif()
  if(arg_SLOW)
    set_tests_properties(${name} PROPERTIES LABELS slow)
  endif()
endfunction()

# The mini-app's own tests need nothing but Python.
find_package(Python3 QUIET COMPONENTS Interpreter)
if(Python3_FOUND)
  minioverlap_add_test(mini_app COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/mini_app/test_program.py)
  minioverlap_add_test(layout COMMAND ${Python3_EXECUTABLE} -m unittest discover ${CMAKE_CURRENT_SOURCE_DIR}/layout)
endif()
# An example must build against what is installed, and the preset `core` installs less.
if(MINIOVERLAP_CORE_ONLY)
  minioverlap_add_test(install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install/check_core
    ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER} ${MINIOVERLAP_TEST_LAUNCHER})
  # The tuned kernels against the reference ones, if Catch2 is there. Only ctest compiles this.
  find_package(Catch2 ${MINIOVERLAP_CATCH_VERSION} QUIET)
  if(Catch2_FOUND AND Catch2_VERSION VERSION_GREATER_EQUAL MINIOVERLAP_LEAST_Catch2)
    add_executable(stencil_tests EXCLUDE_FROM_ALL support/main.cpp kernels/stencil_test.cpp)
    target_include_directories(stencil_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_options(stencil_tests PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
    target_link_libraries(stencil_tests PRIVATE minioverlap_internals Catch2::Catch2)
    minioverlap_launched(catch stencil_tests)
    add_test(NAME build_stencil_tests
             COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target stencil_tests)
    minioverlap_add_test(stencil COMMAND ${catch})
    set_tests_properties(build_stencil_tests PROPERTIES FIXTURES_SETUP stencil_tests)
    set_tests_properties(stencil PROPERTIES FIXTURES_REQUIRED stencil_tests)
  endif()
  return()
endif()

find_package(Catch2 ${MINIOVERLAP_CATCH_VERSION} REQUIRED)
minioverlap_require_version(Catch2 "${Catch2_VERSION}" "${Catch2_DIR}" Catch2_DIR)

set(tested_layers core approx linalg lattice kernels krylov sign io smearing overlap paper)
add_executable(minioverlap_tests)
# Two units of tests and one for Catch2 keep two cores busy and parse the headers few times.
minioverlap_add_folders(minioverlap_tests support support)
minioverlap_add_folders(minioverlap_tests generic core approx linalg krylov sign paper)
minioverlap_add_folders(minioverlap_tests on_lattices lattice kernels io smearing overlap)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(minioverlap_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(minioverlap_tests PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
target_link_libraries(minioverlap_tests PRIVATE minioverlap_internals Catch2::Catch2)

# A module does not use Kokkos, so it is compiled for the host, and would refuse a device's flags.
function(minioverlap_add_module name source)
  get_directory_property(options COMPILE_OPTIONS)
  list(FILTER options INCLUDE REGEX "^-W")
  add_library(${name} MODULE ${source})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF COMPILE_OPTIONS "${options}")
endfunction()
minioverlap_add_module(minioverlap_profiler profiler/regions.cpp)

# Each public header must compile alone: build the target minioverlap_headers.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
     ${PROJECT_SOURCE_DIR}/include/*.hpp)
add_library(minioverlap_headers OBJECT EXCLUDE_FROM_ALL)
foreach(header IN LISTS headers)
  string(MAKE_C_IDENTIFIER ${header} name)
  file(CONFIGURE OUTPUT headers/${name}.cpp CONTENT "#include <${header}>\n")
  target_sources(minioverlap_headers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/headers/${name}.cpp)
endforeach()
set_target_properties(minioverlap_headers PROPERTIES UNITY_BUILD OFF)
target_compile_options(minioverlap_headers PRIVATE -O0)
target_link_libraries(minioverlap_headers PRIVATE minioverlap)

# Only for their compile commands, which clang-tidy needs. The test `install` builds them.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*/*.cpp)
add_library(minioverlap_examples OBJECT EXCLUDE_FROM_ALL ${examples})
set_target_properties(minioverlap_examples PROPERTIES UNITY_BUILD OFF)
target_link_libraries(minioverlap_examples PRIVATE minioverlap)

minioverlap_launched(program minioverlap_program)
minioverlap_launched(catch minioverlap_tests)
list(APPEND environment MINIOVERLAP=${program} MINIOVERLAP_PROFILER=$<TARGET_FILE:minioverlap_profiler>)

if(MINIOVERLAP_HAS_MPI AND NOT MINIOVERLAP_TEST_LAUNCHER AND NOT MINIOVERLAP_SANITIZE)
  minioverlap_add_module(minioverlap_pretend_nodes scaling/pretend_nodes.cpp)
  target_link_libraries(minioverlap_pretend_nodes PRIVATE MPI::MPI_CXX)
  list(APPEND environment MINIOVERLAP_PRETEND_NODES=$<TARGET_FILE:minioverlap_pretend_nodes>)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    minioverlap_add_module(minioverlap_no_locks preload/no_locks.cpp)
    list(APPEND environment MINIOVERLAP_NO_LOCKS=$<TARGET_FILE:minioverlap_no_locks>)
  endif()
endif()

foreach(layer IN LISTS tested_layers)
  minioverlap_add_test(${layer} COMMAND ${catch} "[${layer}]~[slow]")
endforeach()
minioverlap_add_test(statistics SLOW COMMAND ${catch} "[slow]")
if(MINIOVERLAP_HAS_MPI)
  minioverlap_add_test(two_ranks RANKS 2 COMMAND ${catch} "~[approx]~[slow]")
  minioverlap_add_test(three_ranks RANKS 3 COMMAND ${catch} "[ranks]")
  minioverlap_add_test(four_ranks RANKS 4 COMMAND ${catch} "[halo]")
endif()

# The program is tested from outside, against NumPy.
foreach(candidate ${Python3_EXECUTABLE} /usr/bin/python3)
  execute_process(COMMAND ${candidate} -c "import matplotlib, numpy"
                  RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
  if(NOT missing AND NOT python)
    set(python ${candidate})
  endif()
endforeach()
if(NOT python)
  message(WARNING "No Python with NumPy and matplotlib: the tests of the program will be skipped.")
  set(python sh -c "exit 77")
endif()
set(slow_topics propagator bench procurement harnesses reproduce inputs reference docs
    tools_tender tools_package report_keys assess assess_page scaling)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
list(FILTER scripts EXCLUDE REGEX "test_device.py$")
foreach(script IN LISTS scripts)
  string(REGEX REPLACE ".*/test_(.*).py" "\\1" topic ${script})
  set(slow "")
  if(topic IN_LIST slow_topics)
    set(slow SLOW)
  endif()
  minioverlap_add_test(cli_${topic} ${slow} COMMAND ${python} ${script})
endforeach()

# The build system and its scripts are tested on small projects of their own.
file(GLOB scripts CONFIGURE_DEPENDS building/test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE ".*/test_(.*).py" "\\1" topic ${script})
  minioverlap_add_test(building_${topic} COMMAND ${python} ${script})
endforeach()

# A few minutes' worth for a device, even an emulated one.
if(MINIOVERLAP_TEST_LAUNCHER OR MINIOVERLAP_DEVICE)
  minioverlap_add_test(device_one_rank COMMAND ${catch} "[device]")
  if(MINIOVERLAP_HAS_MPI)
    minioverlap_add_test(device_two_ranks RANKS 2 COMMAND ${catch} "[device]")
  endif()
  minioverlap_add_test(device_program COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/cli/test_device.py)
endif()
minioverlap_add_test(install SLOW COMMAND
  ${CMAKE_CURRENT_SOURCE_DIR}/install/check ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER}
  ${MINIOVERLAP_TEST_LAUNCHER})

if(MINIOVERLAP_FUZZ)
  # It has its own copy of the parsers, so that only they carry the fuzzer's counters.
  add_executable(minioverlap_fuzz)
  minioverlap_add_folders(minioverlap_fuzz fuzz fuzz)
  minioverlap_add_folders(minioverlap_fuzz fuzz_io ../src/io)
  target_sources(minioverlap_fuzz PRIVATE ../src/core/deck.cpp ../src/core/text.cpp)
  target_compile_options(minioverlap_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_options(minioverlap_fuzz PRIVATE -fsanitize=fuzzer)
  target_link_libraries(minioverlap_fuzz PRIVATE minioverlap_internals)
  minioverlap_add_test(fuzz COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/run.py
    $<TARGET_FILE:minioverlap_fuzz> -runs=10000 -seed=1)
endif()
