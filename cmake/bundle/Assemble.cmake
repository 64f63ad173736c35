# A script that makes minioverlap-bundle.tar.gz from the build that SETTINGS describes. It holds
#
#   bin/          the launcher, under the name of each program, and minioverlap-tools
#   libexec/      the real programs, and the dynamic loader of lib/glibc
#   lib/          the libraries that they need, but for MPI and a GPU's driver
#   lib/glibc/    the C library, for a node whose own is too old
#   share/        the tools, the decks and the manual
cmake_minimum_required(VERSION 3.21)
include(${SETTINGS})
set(work ${build_dir}/bundle-work)
set(installed ${work}/installed)
set(top ${work}/minioverlap-bundle)

function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY ${work} OUTPUT_QUIET COMMAND_ERROR_IS_FATAL ANY)
endfunction()

# Copies the file behind any links.
function(copy_as source target)
  file(REAL_PATH ${source} real)
  file(COPY_FILE ${real} ${target})
endfunction()

# Compiles the launcher. It learns from the compiler's macros which instructions the programs use.
function(make_launcher)
  execute_process(COMMAND ${launcher_compiler} ${target_flags} -dM -E -x c++ /dev/null
                  OUTPUT_VARIABLE macros COMMAND_ERROR_IS_FATAL ANY)
  set(needs "")
  foreach(name sse4.2 avx avx2 fma bmi bmi2 gfni avx512f avx512cd avx512vl avx512bw avx512dq avx512ifma
               avx512vbmi avx512vbmi2 avx512vnni avx512bitalg avx512vpopcntdq)
    string(TOUPPER "__${name}__" macro) # The point in sse4.2 then matches the macro's underscore.
    if(macros MATCHES "define ${macro} ")
      string(APPEND needs " NEEDS(\"${name}\")")
    endif()
  endforeach()
  if(macros MATCHES "define __ARM_FEATURE_SVE ")
    set(needs "NEEDS(\"sve\")")
  endif()
  run(${launcher_compiler} -std=c++17 -Os -static -s "-DMINIOVERLAP_INSTRUCTION_SETS=${needs}"
      ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/launcher.cpp -o ${work}/launcher)
endfunction()

function(copy_libraries_of programs)
  # These belong to the node, with all that only they need.
  set(of_the_node "^lib(mpi|cuda\\.|nvidia|ze_|drm)")
  foreach(library IN LISTS mpi_libraries)
    get_filename_component(name ${library} NAME_WE)
    list(APPEND of_the_node "^${name}\\.so")
  endforeach()
  file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${programs} PRE_EXCLUDE_REGEXES ${of_the_node}
       RESOLVED_DEPENDENCIES_VAR libraries CONFLICTING_DEPENDENCIES_PREFIX twice)
  foreach(name IN LISTS twice_FILENAMES)
    list(GET twice_${name} 0 first)
    list(APPEND libraries ${first})
  endforeach()

  foreach(library IN LISTS libraries)
    get_filename_component(name ${library} NAME)
    get_filename_component(folder ${library} DIRECTORY)
    if(name MATCHES "^ld(-linux.*|64)\\.so")
      copy_as(${library} ${top}/libexec/ld.so)
    elseif(name MATCHES "^libc\\.so")
      # The parts of glibc only work with each other, and the node's libraries may need any of them.
      foreach(part c m mvec dl pthread rt util resolv)
        file(GLOB versions RELATIVE ${folder} ${folder}/lib${part}.so.?)
        foreach(version IN LISTS versions)
          copy_as(${folder}/${version} ${top}/lib/glibc/${version})
        endforeach()
      endforeach()
    elseif(NOT name MATCHES "^lib(m|mvec|dl|pthread|rt|util|resolv)\\.so")
      copy_as(${library} ${top}/lib/${name})
    endif()
  endforeach()
endfunction()

file(REMOVE_RECURSE ${work})
file(MAKE_DIRECTORY ${top}/bin ${top}/libexec ${top}/lib/glibc ${top}/share)
run(${CMAKE_COMMAND} -E env --unset=DESTDIR ${CMAKE_COMMAND} --install ${build_dir} --prefix ${installed} --strip)
make_launcher()

set(programs "")
foreach(name minioverlap minioverlap-bench)
  if(EXISTS ${installed}/${installed_programs}/${name})
    file(RENAME ${installed}/${installed_programs}/${name} ${top}/libexec/${name})
    file(COPY_FILE ${work}/launcher ${top}/bin/${name})
    list(APPEND programs ${top}/libexec/${name})
  endif()
endforeach()
copy_libraries_of("${programs}")

file(RENAME ${installed}/${installed_data}/minioverlap ${top}/share/minioverlap)
file(CREATE_LINK ../share/minioverlap/tools/minioverlap-tools ${top}/bin/minioverlap-tools SYMBOLIC)
set(about_mpi "This bundle was built without MPI, and needs none.")
if(mpi_libraries)
  execute_process(COMMAND ${mpi_launcher} --version OUTPUT_VARIABLE mpi_version ERROR_QUIET)
  string(REGEX MATCH "[^\n]*(\n +Version:[^\n]*)?" mpi_version "${mpi_version}")
  set(about_mpi "This bundle uses the node's own MPI, so load one like that of the build:\n\n    ${mpi_version}")
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/README.txt ${top}/README.txt @ONLY)

run(${CMAKE_COMMAND} -E tar czf ${build_dir}/minioverlap-bundle.tar.gz minioverlap-bundle)
file(REMOVE_RECURSE ${work})
