cmake_minimum_required(VERSION 3.22)
project(specround_example LANGUAGES CXX)

find_package(specround REQUIRED)
add_executable(example main.cpp)
target_link_libraries(example PRIVATE specround::specround)
