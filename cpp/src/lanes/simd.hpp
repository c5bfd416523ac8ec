// All the vector machinery. `Real` holds one number for each of `kLanes` scenarios.
//
// The headers of this folder are compiled once for each instruction set, which RAILPHASE_ARCH
// names, and once without it, where `Real` is a plain double. Two rules follow.
//
// 1. Everything here has internal linkage, and calls no standard-library function that may stay
//    out of line. Else the linker could hand a copy built with AVX to a processor without it.
// 2. A lane's result may not depend on the other lanes. So a loop runs while any lane needs it and
//    leaves finished lanes untouched, and multiply-adds are fused by name, never by the compiler.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#ifdef RAILPHASE_ARCH
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ < 13 && defined(__AVX512F__)
// GCC 12 warns about the deliberately undefined vectors in its own AVX-512 header.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif
#include <xsimd/xsimd.hpp>
#endif

#if defined(RAILPHASE_SANITIZED)
// Every inlined copy would get checks of its own, which take minutes to compile.
#define RAILPHASE_INLINE inline
#elif defined(_MSC_VER)
#define RAILPHASE_INLINE __forceinline
#else
#define RAILPHASE_INLINE inline __attribute__((always_inline))
#endif

// For a function with large arrays, which must be off the stack before the careful path needs it.
#ifdef _MSC_VER
#define RAILPHASE_OWN_FRAME __declspec(noinline)
#else
#define RAILPHASE_OWN_FRAME __attribute__((noinline))
#endif

namespace railphase::detail {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

#ifdef RAILPHASE_ARCH

using Real = xsimd::batch<double, RAILPHASE_ARCH>;
using Mask = Real::batch_bool_type;
constexpr std::size_t kLanes = Real::size;

RAILPHASE_INLINE Real load(const double* lanes) { return Real::load_unaligned(lanes); }
RAILPHASE_INLINE void store(double* lanes, Real value) { value.store_unaligned(lanes); }
RAILPHASE_INLINE Real select(Mask mask, Real yes, Real no) { return xsimd::select(mask, yes, no); }
RAILPHASE_INLINE Real select(Mask mask, double yes, double no) {
  return xsimd::select(mask, Real(yes), Real(no));
}
RAILPHASE_INLINE bool any(Mask mask) { return xsimd::any(mask); }
RAILPHASE_INLINE bool in_lane(Mask mask, std::size_t lane) {
  return (mask.mask() >> lane & 1U) != 0;
}
RAILPHASE_INLINE Real add_product(Real sum, Real a, Real b) { return xsimd::fma(a, b, sum); }
RAILPHASE_INLINE Real sub_product(Real sum, Real a, Real b) { return xsimd::fnma(a, b, sum); }
RAILPHASE_INLINE Real min(Real a, Real b) { return xsimd::min(a, b); }
RAILPHASE_INLINE Real max(Real a, Real b) { return xsimd::max(a, b); }
RAILPHASE_INLINE Real abs(Real value) { return xsimd::abs(value); }
RAILPHASE_INLINE Real sqrt(Real value) { return xsimd::sqrt(value); }
RAILPHASE_INLINE Mask is_nan(Real value) { return xsimd::isnan(value); }

// The lanes `value(0)`, `value(1)` and so on, of the type T. Gather instructions would be no
// faster, and are much slower on many processors.
template <class T, class Value, std::size_t... kLane>
RAILPHASE_INLINE Real from_lanes(Value value, std::index_sequence<kLane...> /*lanes*/) {
  const xsimd::batch<T, RAILPHASE_ARCH> lanes(value(kLane)...);
  if constexpr (std::is_integral_v<T>) {
    return xsimd::to_float(lanes);
  } else {
    return lanes;
  }
}

template <class T, class Value>
RAILPHASE_INLINE Real from_lanes(Value value) {
  return from_lanes<T>(value, std::make_index_sequence<kLanes>{});
}

// The value where the mask is set, else 0.
RAILPHASE_INLINE Real only(Mask mask, Real value) {
  if constexpr (sizeof(Mask) == sizeof(Real)) {
    // xsimd's own cast of a mask takes two more instructions.
    Real::register_type bits;
    std::memcpy(&bits, &mask.data, sizeof(Mask));
    return value & Real(bits);
  } else {
    return select(mask, value, 0);
  }
}

RAILPHASE_INLINE void sine_and_cosine(Real radians, Real& sine, Real& cosine) {
  const auto both = xsimd::sincos(radians);
  sine = both.first;
  cosine = both.second;
}

#else

using Real = double;
using Mask = bool;
constexpr std::size_t kLanes = 1;

RAILPHASE_INLINE Real load(const double* lanes) { return *lanes; }
RAILPHASE_INLINE void store(double* lanes, Real value) { *lanes = value; }
RAILPHASE_INLINE Real select(Mask mask, Real yes, Real no) { return mask ? yes : no; }
RAILPHASE_INLINE bool any(Mask mask) { return mask; }
RAILPHASE_INLINE bool in_lane(Mask mask, std::size_t /*lane*/) { return mask; }
RAILPHASE_INLINE Real add_product(Real sum, Real a, Real b) { return sum + a * b; }
RAILPHASE_INLINE Real sub_product(Real sum, Real a, Real b) { return sum - a * b; }
RAILPHASE_INLINE Real min(Real a, Real b) { return a < b ? a : b; }
RAILPHASE_INLINE Real max(Real a, Real b) { return a > b ? a : b; }
RAILPHASE_INLINE Real abs(Real value) { return std::abs(value); }
RAILPHASE_INLINE Real sqrt(Real value) { return std::sqrt(value); }
RAILPHASE_INLINE Mask is_nan(Real value) { return std::isnan(value); }
RAILPHASE_INLINE Real only(Mask mask, Real value) { return mask ? value : 0; }

template <class T, class Value>
RAILPHASE_INLINE Real from_lanes(Value value) {
  return static_cast<double>(value(0));
}

RAILPHASE_INLINE void sine_and_cosine(Real radians, Real& sine, Real& cosine) {
  sine = std::sin(radians);
  cosine = std::cos(radians);
}

#endif

RAILPHASE_INLINE Real clamp(Real value, Real lower, Real upper) {
  return min(max(value, lower), upper);
}

// While the wide registers' upper halves are in use, SSE code runs at half speed on many Intel
// processors, the caller's too. GCC does not clear them on every way out of a kernel.
RAILPHASE_INLINE void release_wide_registers() {
#if defined(RAILPHASE_ARCH) && defined(__AVX__)
  _mm256_zeroupper();
#endif
}

// A hint, which cannot fault wherever it points.
RAILPHASE_INLINE void prefetch([[maybe_unused]] std::uintptr_t address) {
#ifdef __GNUC__
  // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array
  __builtin_prefetch(reinterpret_cast<const void*>(address));
#endif
}

// Adding this leaves no bits for a fraction, so it rounds without needing a rounding instruction.
constexpr double kRounder = 0x1.8p52;
RAILPHASE_INLINE Real nearest_integer(Real value) { return (value + kRounder) - kRounder; }

// A small array, since rule 1 bars std::array. Looping over one interleaves independent arithmetic.
template <class T, std::size_t kCount>
struct Each {
  T of[kCount];

  RAILPHASE_INLINE T& operator[](std::size_t index) { return of[index]; }
  RAILPHASE_INLINE const T& operator[](std::size_t index) const { return of[index]; }
};

// A `Real` whose lanes can be read and written one by one.
struct alignas(Real) Lanes {
  double lane[kLanes];

  Lanes() = default;
  RAILPHASE_INLINE explicit Lanes(Real value) { store(lane, value); }
  [[nodiscard]] RAILPHASE_INLINE Real all() const { return load(lane); }
};

// Reads lanes of whole numbers below 2^32 as integers: the low bits of value + kRounder.
class WholeLanes {
 public:
  RAILPHASE_INLINE explicit WholeLanes(Real value) : sums_(value + kRounder) {}

  RAILPHASE_INLINE std::uint32_t operator[](std::size_t lane) const {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &sums_.lane[lane], sizeof bits);
    return static_cast<std::uint32_t>(bits);
  }

 private:
  Lanes sums_;
};

RAILPHASE_INLINE double lane_of(Real value, std::size_t lane) { return Lanes(value).lane[lane]; }

RAILPHASE_INLINE Real lane_numbers() {
  return from_lanes<double>([](std::size_t lane) { return static_cast<double>(lane); });
}

inline void set_lane(Real& value, std::size_t lane, double replacement) {
  Lanes lanes(value);
  lanes.lane[lane] = replacement;
  value = lanes.all();
}

inline Mask lane_mask(std::size_t lane) { return lane_numbers() == static_cast<double>(lane); }

}  // namespace
}  // namespace railphase::detail
