cmake_minimum_required(VERSION 3.21)
project(solve LANGUAGES CXX)

find_package(minioverlap 1 REQUIRED)
add_executable(solve solve.cpp)
target_link_libraries(solve PRIVATE minioverlap::minioverlap)
