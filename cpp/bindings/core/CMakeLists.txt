pybind11_add_module(_core NO_EXTRAS module.cpp build_info.cpp constants.cpp line.cpp
                    networks.cpp paper_method.cpp snapshots.cpp stepper.cpp trains.cpp)
target_include_directories(_core PRIVATE ../../src)
target_link_libraries(_core PRIVATE railphase::core railphase_warnings)
target_compile_definitions(
  _core PRIVATE RAILPHASE_VERSION="${PROJECT_VERSION}"
                RAILPHASE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
install(TARGETS _core LIBRARY DESTINATION railphase COMPONENT python)
