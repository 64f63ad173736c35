# How src, src/cli and tests make their targets.

# Adds every source of each folder. In a unity build a folder is one translation unit, which
# parses Kokkos once instead of once per file.
function(minioverlap_add_folders target)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp")
    target_sources(${target} PRIVATE ${sources})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# minioverlap_add_part(NAME FOLDER...) makes the object library minioverlap_NAME.
function(minioverlap_add_part name)
  add_library(minioverlap_${name} OBJECT)
  minioverlap_add_folders(minioverlap_${name} ${ARGN})
  set_target_properties(minioverlap_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(minioverlap_${name} PUBLIC minioverlap_common)
endfunction()

# Links every object of the mini-app and of these parts, so that any use of another part fails.
function(minioverlap_link_parts program)
  set(parts alone absent frame benchmark core ${ARGN})
  list(TRANSFORM parts PREPEND minioverlap_)
  add_executable(${program})
  target_link_libraries(${program} PRIVATE ${parts})
endfunction()
