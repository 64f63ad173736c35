# The least version of each dependency that has been tested. docs/building.md has the same table,
# with the greatest beside it.
set(MINIOVERLAP_LEAST_GCC 9)
set(MINIOVERLAP_LEAST_Clang 14)
set(MINIOVERLAP_LEAST_Kokkos 3.4)
set(MINIOVERLAP_LEAST_Boost 1.71)
set(MINIOVERLAP_LEAST_fmt 8.1)
set(MINIOVERLAP_LEAST_nlohmann-json 3.9)
set(MINIOVERLAP_LEAST_zlib 1.2.11)
set(MINIOVERLAP_LEAST_MPI 3.1)
set(MINIOVERLAP_LEAST_Catch2 2.13)

# Stops if `version` of the dependency `name` is older than that. `where` says which copy was found.
# A copy that does not tell its version passes. Further arguments are cache entries to forget, so
# that the next attempt searches again.
function(minioverlap_require_version name version where)
  if(version STREQUAL "" OR version VERSION_GREATER_EQUAL MINIOVERLAP_LEAST_${name})
    return()
  endif()
  foreach(entry IN LISTS ARGN)
    unset(${entry} CACHE)
  endforeach()
  message(FATAL_ERROR
    "${name} ${version} is too old: miniOverlap needs ${name} ${MINIOVERLAP_LEAST_${name}} or later. "
    "It was found at ${where}. docs/building.md says how to choose another.")
endfunction()
