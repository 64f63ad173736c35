cmake_minimum_required(VERSION 3.21)
project(own_strategy LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

find_package(minioverlap 1 REQUIRED)
add_executable(own_strategy own_strategy.cpp)
target_link_libraries(own_strategy PRIVATE minioverlap::minioverlap)

add_executable(own_program own_program.cpp)
target_link_libraries(own_program PRIVATE minioverlap::program)
