# pybind11's headers take longer to compile than our code, so each module reads them only once.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_subdirectory(core)
add_subdirectory(sampling)
