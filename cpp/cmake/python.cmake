# The two extension modules of the wheel: the bindings, and the addresses of SciPy's LAPACK.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED CONFIG)

file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core NO_EXTRAS OPT_SIZE ${bindings})
set_target_properties(_core PROPERTIES UNITY_BUILD ${SPECROUND_UNITY} UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(_core PRIVATE specround specround_internal)

add_custom_command(
  OUTPUT _lapack.c
  COMMAND Python::Interpreter -m cython -3 --module-name specround._lapack
          ${PROJECT_SOURCE_DIR}/cpp/bindings/_lapack.pyx -o _lapack.c
  DEPENDS cpp/bindings/_lapack.pyx
  VERBATIM)
python_add_library(_lapack MODULE WITH_SOABI _lapack.c)

install(TARGETS _core _lapack DESTINATION specround)
