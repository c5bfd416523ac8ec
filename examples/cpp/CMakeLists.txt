cmake_minimum_required(VERSION 3.21)
project(railphase_example LANGUAGES CXX)

find_package(railphase REQUIRED)
add_executable(control_loop control_loop.cpp)
target_link_libraries(control_loop PRIVATE railphase::core)
