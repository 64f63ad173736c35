cmake_minimum_required(VERSION 3.21)
project(own_operator LANGUAGES CXX)

find_package(minioverlap 1 REQUIRED)
add_executable(own_operator own_operator.cpp)
target_link_libraries(own_operator PRIVATE minioverlap::minioverlap)
