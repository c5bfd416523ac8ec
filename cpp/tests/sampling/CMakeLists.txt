# The numerics of Monte Carlo and of a day need nothing of the core but its headers.
add_executable(railphase_sampling_tests main.cpp accumulator.cpp simulation.cpp sketch.cpp traffic.cpp)
find_package(Threads REQUIRED)
target_link_libraries(railphase_sampling_tests PRIVATE railphase_sampling railphase_simulation
                                                       railphase_warnings Threads::Threads railphase_doctest)

add_test(NAME sampling COMMAND railphase_sampling_tests --test-case-exclude=threads*)
add_test(NAME sampling_threads COMMAND railphase_sampling_tests --test-case=threads*)
