# The library for C++ programs: linked to the system's LAPACK and installed as a CMake package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

find_package(LAPACK REQUIRED)
target_link_libraries(specround PRIVATE LAPACK::LAPACK)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/specround)
write_basic_package_version_file(specroundConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS specround EXPORT specroundTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT specroundTargets NAMESPACE specround:: DESTINATION ${package_dir})
install(FILES cpp/cmake/specroundConfig.cmake ${PROJECT_BINARY_DIR}/specroundConfigVersion.cmake
        DESTINATION ${package_dir})
install(FILES LICENSE NOTICE DESTINATION ${CMAKE_INSTALL_DOCDIR})

if(SPECROUND_TESTS)
  enable_testing()
  find_package(doctest REQUIRED)
  file(GLOB tests CONFIGURE_DEPENDS cpp/tests/*.cpp)
  add_executable(specround_tests ${tests})
  # One unit for the tests, and doctest's own code in another, which seldom changes.
  set_target_properties(specround_tests PROPERTIES UNITY_BUILD ${SPECROUND_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  set_source_files_properties(cpp/tests/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_link_libraries(specround_tests PRIVATE specround specround_internal doctest::doctest)
  add_test(NAME core COMMAND specround_tests)
endif()
