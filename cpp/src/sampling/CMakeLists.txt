# Random traffic, statistics and the loops of a day (line/), on plain arrays. It is not installed.
add_library(railphase_sampling STATIC accumulator.cpp quantities.cpp ranking.cpp sketch.cpp sums.cpp
                                      traffic.cpp line/placing.cpp line/runs.cpp
                                      line/substations.cpp line/sweep.cpp line/trains.cpp)
target_include_directories(railphase_sampling PUBLIC .. ../../include)
target_link_libraries(railphase_sampling PRIVATE railphase_warnings)
if(NOT MSVC)
  target_compile_options(railphase_sampling PRIVATE -fno-math-errno)
endif()
