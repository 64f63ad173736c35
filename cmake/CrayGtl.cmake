# Cray MPICH hands device buffers to a library of its own, the GPU Transport Layer (GTL), and aborts
# unless the program is linked with it. Only Cray's compiler wrappers do that unasked. The module
# cray-mpich names the library for each kind of GPU, as in
#
#   PE_MPICH_GTL_DIR_amd_gfx90a=-L/opt/cray/pe/mpich/8.1.28/gtl/lib
#   PE_MPICH_GTL_LIBS_amd_gfx90a=-lmpi_gtl_hsa

# Sets `result` to the link options for the back end CUDA, HIP or SYCL, or to nothing if the
# environment names no such library.
function(minioverlap_find_cray_gtl backend result)
  set(${result} "" PARENT_SCOPE)
  set(kinds_for_CUDA "nvidia[A-Za-z0-9_]*")
  set(kinds_for_HIP "amd[A-Za-z0-9_]*")
  set(kinds_for_SYCL "(ponteVecchio|intel)[A-Za-z0-9_]*")
  execute_process(COMMAND ${CMAKE_COMMAND} -E environment OUTPUT_VARIABLE environment)
  if(DEFINED ENV{PE_MPICH_GTL_LIBS_$ENV{CRAY_ACCEL_TARGET}})
    set(kind $ENV{CRAY_ACCEL_TARGET})
  elseif("\n${environment}" MATCHES "\nPE_MPICH_GTL_LIBS_(${kinds_for_${backend}})=")
    set(kind ${CMAKE_MATCH_1}) # All GPUs of one vendor share a library.
  else()
    return()
  endif()

  string(REGEX REPLACE "^ *-L| +$" "" folder "$ENV{PE_MPICH_GTL_DIR_${kind}}")
  string(REGEX REPLACE "^ *-l| .*$" "" name "$ENV{PE_MPICH_GTL_LIBS_${kind}}")
  find_library(library ${name} PATHS "${folder}" NO_DEFAULT_PATH NO_CACHE)
  if(NOT library)
    message(FATAL_ERROR "PE_MPICH_GTL_LIBS_${kind} names Cray MPICH's library ${name}, but it is not in "
                        "'${folder}', which PE_MPICH_GTL_DIR_${kind} names. Load the module cray-mpich again.")
  endif()
  message(STATUS "Cray MPICH's GPU Transport Layer: ${library}")
  # MPI looks for it only at run time, so a linker would drop it as not needed.
  set(${result} "-Wl,--push-state,--no-as-needed,${library},--pop-state,-rpath,${folder}" PARENT_SCOPE)
endfunction()
