cmake_minimum_required(VERSION 3.21)
project(solve LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

find_package(minioverlap 1 REQUIRED)
add_executable(solve solve.cpp)
target_link_libraries(solve PRIVATE minioverlap::minioverlap)
