// The processor's arithmetic limit: nanoseconds a vector multiply-add, and a vector division.
//
//   g++ -O3 -march=native benchmarks/arithmetic_limit.cpp -o limit && ./limit
#include <algorithm>
#include <chrono>
#include <cstdio>

#ifdef __AVX512F__
using Vector = double __attribute__((vector_size(64)));
#else
using Vector = double __attribute__((vector_size(32)));
#endif

// Enough independent chains to hide the latency. The volatile keeps the compiler from knowing more.
volatile double opaque = 0.75;

template <class Operation, class... Chains>
double time_ns(Operation operation, Chains... chains) {
  constexpr int kSteps = 100000;
  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < kSteps; ++step) {
    ((chains = operation(chains)), ...);
  }
  [[maybe_unused]] const volatile Vector used = (chains + ...);
  const std::chrono::duration<double, std::nano> took = std::chrono::steady_clock::now() - start;
  return took.count() / kSteps / sizeof...(chains);
}

template <class Operation>
double best_ns(Operation operation) {
  const auto v = [] { return Vector{} + opaque; };
  double best = 1e30;
  for (int round = 0; round < 200; ++round) {
    best = std::min(best, time_ns(operation, v(), v(), v(), v(), v(), v(), v(), v(), v(), v()));
  }
  return best;
}

int main() {
  const Vector v = Vector{} + opaque;
  std::printf("%zu lanes: multiply-add %.3f ns, division %.2f ns\n", sizeof v / sizeof(double),
              best_ns([v](Vector x) { return x * v + v; }),
              best_ns([v](Vector x) { return v / x; }));
}
