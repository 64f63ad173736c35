# How src/ and tests/ turn folders into targets.

# Adds every source in and below the folders, except a main.cpp that starts a program. In a unity
# build they form the one translation unit `unit`, which parses Kokkos once instead of once for each
# file.
function(minioverlap_add_folders target unit)
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp")
    list(FILTER sources EXCLUDE REGEX "/(cli|commands)/main\\.cpp$")
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# Makes the object library minioverlap_layer_NAME from each folder src/NAME.
function(minioverlap_add_layers)
  foreach(name IN LISTS ARGN)
    add_library(minioverlap_layer_${name} OBJECT)
    minioverlap_add_folders(minioverlap_layer_${name} ${name} ${name})
    set_target_properties(minioverlap_layer_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_link_libraries(minioverlap_layer_${name} PRIVATE minioverlap_common)
  endforeach()
endfunction()

# Makes a static library of some layers. Other projects know it as minioverlap::EXPORT_NAME.
function(minioverlap_add_library target export_name)
  add_library(${target} STATIC)
  add_library(minioverlap::${export_name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${export_name})
  foreach(layer IN LISTS ARGN)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:minioverlap_layer_${layer}>)
  endforeach()
endfunction()

# Makes a program at the top of the build folder.
function(minioverlap_add_program target name main library)
  add_executable(${target} ${main})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_compile_options(${target} PRIVATE ${MINIOVERLAP_QUICK_COMPILE})
  target_link_libraries(${target} PRIVATE ${library} minioverlap_common)
endfunction()
