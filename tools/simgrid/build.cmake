# The preset `simgrid` includes this after project(). It builds minioverlap-bench against SimGrid's
# MPI, as the module of which the simulator loads one copy for each rank.
find_path(MPI_CXX_HEADER_DIR smpi.h PATH_SUFFIXES smpi REQUIRED)
find_library(MPI_simgrid_LIBRARY simgrid REQUIRED)
find_program(MPIEXEC_EXECUTABLE smpirun REQUIRED)
# Told all this, FindMPI asks no wrapper: smpicxx would turn malloc, free and exit into macros.
set(MPI_CXX_LIB_NAMES simgrid CACHE STRING "")
set(MPI_CXX_COMPILER_INCLUDE_DIRS ${MPI_CXX_HEADER_DIR} CACHE STRING "")

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# GCC would otherwise let all copies share the static variables of inline functions.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)

function(minioverlap_make_module)
  add_library(minioverlap_simgrid OBJECT ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/adapter.cpp)
  target_link_libraries(minioverlap_simgrid PUBLIC MPI::MPI_CXX)
  target_link_libraries(minioverlap-bench PRIVATE minioverlap_simgrid)
  target_link_options(minioverlap-bench PRIVATE -shared LINKER:-Bsymbolic LINKER:-z,defs)

  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  foreach(group FewNodes ManyNodes)
    add_test(NAME simgrid_${group}
             COMMAND ${Python3_EXECUTABLE} ${PROJECT_SOURCE_DIR}/tests/scaling/test_simulated.py ${group})
    set_tests_properties(simgrid_${group} PROPERTIES TIMEOUT 1800
      ENVIRONMENT MINIOVERLAP_SIMULATED=$<TARGET_FILE:minioverlap-bench>)
  endforeach()
endfunction()
enable_testing()
cmake_language(DEFER CALL minioverlap_make_module)
