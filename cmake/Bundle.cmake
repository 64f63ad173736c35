# The target `bundle`: an archive that runs wherever it is unpacked. bundle/Assemble.cmake makes it.

# The launcher runs on the host alone, and is not for a device's compiler.
if(MINIOVERLAP_DEVICE)
  find_program(MINIOVERLAP_HOST_COMPILER NAMES g++ c++ clang++ DOC "Compiles the launcher of a bundle")
  set(launcher_compiler ${MINIOVERLAP_HOST_COMPILER})
else()
  set(launcher_compiler ${CMAKE_CXX_COMPILER})
endif()

# The flags that choose the programs' instructions.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
separate_arguments(target_flags UNIX_COMMAND "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}")
list(APPEND target_flags ${MINIOVERLAP_FLAGS})
list(FILTER target_flags INCLUDE REGEX "^-(m[a-z]|x[A-Z])")

configure_file(${CMAKE_CURRENT_LIST_DIR}/bundle/Settings.cmake.in ${PROJECT_BINARY_DIR}/BundleSettings.cmake @ONLY)
add_custom_target(bundle
  COMMAND ${CMAKE_COMMAND} -DSETTINGS=${PROJECT_BINARY_DIR}/BundleSettings.cmake
          -P ${CMAKE_CURRENT_LIST_DIR}/bundle/Assemble.cmake
  COMMENT "Making minioverlap-bundle.tar.gz" VERBATIM)
if(MINIOVERLAP_CORE_ONLY)
  add_dependencies(bundle minioverlap-bench)
else()
  add_dependencies(bundle minioverlap_program)
endif()
