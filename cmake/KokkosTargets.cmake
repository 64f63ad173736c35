# Defines minioverlap::kokkos from a found Kokkos and Kokkos Kernels. Also part of the installed
# package. Debian's Trilinos build names its targets differently and points Kokkos::kokkos at an
# include folder that does not exist.
if(NOT TARGET minioverlap::kokkos)
  add_library(minioverlap::kokkos INTERFACE IMPORTED)
  if(TARGET trilinos_kokkoskernels)
    target_link_libraries(minioverlap::kokkos INTERFACE trilinos_kokkoskernels)
    target_include_directories(minioverlap::kokkos INTERFACE ${Kokkos_INCLUDE_DIRS})
  else()
    target_link_libraries(minioverlap::kokkos INTERFACE Kokkos::kokkoskernels Kokkos::kokkos)
  endif()
endif()
