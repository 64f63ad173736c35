# Intel's compiler: the one on the PATH, or else the one that tools/matrix installs.
find_program(CMAKE_CXX_COMPILER icpx PATHS "$ENV{HOME}/.local/icpx/bin" REQUIRED)

# conda-forge's build would compile against its own system root, not against the system's libraries.
get_filename_component(icpx_prefix "${CMAKE_CXX_COMPILER}/../.." ABSOLUTE)
if(EXISTS "${icpx_prefix}/conda-meta")
  set(CMAKE_CXX_FLAGS_INIT "--sysroot=/ --gcc-toolchain=/usr --target=x86_64-linux-gnu")
  foreach(kind EXE SHARED MODULE)
    set(CMAKE_${kind}_LINKER_FLAGS_INIT "-Wl,-rpath,${icpx_prefix}/lib")
  endforeach()
endif()
