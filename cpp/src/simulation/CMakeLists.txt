# The loops over the intervals of a day, on plain arrays. It is not installed.
add_array_library(railphase_simulation placing.cpp runs.cpp substations.cpp sweep.cpp trains.cpp)
