# Random traffic and statistics, on plain arrays. It is not installed.
add_array_library(railphase_sampling accumulator.cpp quantities.cpp ranking.cpp sketch.cpp sums.cpp
                  traffic.cpp)
