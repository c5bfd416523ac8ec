pybind11_add_module(_native NO_EXTRAS module.cpp simulation.cpp statistics.cpp traffic.cpp)
target_link_libraries(_native PRIVATE railphase_sampling railphase_simulation railphase_warnings)
install(TARGETS _native LIBRARY DESTINATION railphase COMPONENT python)
# Each call here hands whole arrays to those libraries, so the glue's own speed does not count.
if(NOT MSVC)
  target_compile_options(_native PRIVATE $<$<CONFIG:Release>:-O1>)
endif()
