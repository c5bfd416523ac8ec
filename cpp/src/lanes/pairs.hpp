// Moves two neighbouring numbers of each row into lanes, or back. That takes a third of the
// instructions of moving them one by one. Tables hold rows, and lanes need columns.
#pragma once

#include "lanes/simd.hpp"

namespace railphase::detail {
namespace {

using Columns = Each<Real, 2>;

#ifdef RAILPHASE_ARCH
// For lanes that were loaded with the bits of numbers of the type T.
template <class T, class Batch>
RAILPHASE_INLINE Batch as_numbers(Batch bits) {
  if constexpr (std::is_integral_v<T>) {
    return xsimd::to_float(xsimd::bitwise_cast<T>(bits));
  } else {
    return bits;
  }
}
#endif

// `address(lane)` points to that lane's two numbers, of the type T.
template <class T, class Address, class Batch = Real>
RAILPHASE_INLINE Columns read_pairs(Address address) {
#if defined(RAILPHASE_ARCH) && defined(__AVX2__)
  if constexpr (sizeof(Batch) > sizeof(__m128d)) {
    const auto pair = [&](std::size_t lane) {
      return _mm_loadu_pd(reinterpret_cast<const double*>(address(lane)));
    };
    const auto alternate_rows = [&](std::size_t first) {
      return _mm256_insertf128_pd(_mm256_castpd128_pd256(pair(first)), pair(first + 2), 1);
    };
    if constexpr (sizeof(Batch) == sizeof(__m256d)) {
      const Batch even = alternate_rows(0);
      const Batch odd = alternate_rows(1);
      return {as_numbers<T, Batch>(_mm256_unpacklo_pd(even, odd)),
              as_numbers<T, Batch>(_mm256_unpackhi_pd(even, odd))};
    } else {
      const auto both_halves = [&](auto first) {
        const Batch lower = _mm512_castpd256_pd512(alternate_rows(first));
        return Batch(_mm512_insertf64x4(lower, alternate_rows(first + 4), 1));
      };
      const Batch even = both_halves(0U);
      const Batch odd = both_halves(1U);
      return {as_numbers<T, Batch>(_mm512_unpacklo_pd(even, odd)),
              as_numbers<T, Batch>(_mm512_unpackhi_pd(even, odd))};
    }
  }
#endif
  return {from_lanes<T>([&](std::size_t lane) { return address(lane)[0]; }),
          from_lanes<T>([&](std::size_t lane) { return address(lane)[1]; })};
}

#if defined(RAILPHASE_ARCH) && defined(__AVX512F__)
// The same for four numbers of each row, which eight lanes move in still fewer instructions.
template <class T, class Address>
RAILPHASE_INLINE Each<Real, 4> read_fours(Address address) {
  const auto alternate_rows = [&](std::size_t first) {
    const auto four = [&](std::size_t lane) {
      return _mm256_loadu_pd(reinterpret_cast<const double*>(address(lane)));
    };
    return _mm512_insertf64x4(_mm512_castpd256_pd512(four(first)), four(first + 2), 1);
  };
  const Real rows[] = {alternate_rows(0), alternate_rows(1), alternate_rows(4), alternate_rows(5)};
  const Real even[] = {_mm512_unpacklo_pd(rows[0], rows[1]), _mm512_unpacklo_pd(rows[2], rows[3])};
  const Real odd[] = {_mm512_unpackhi_pd(rows[0], rows[1]), _mm512_unpackhi_pd(rows[2], rows[3])};
  constexpr int kFirstPairs = 0x88;
  constexpr int kSecondPairs = 0xDD;
  return {as_numbers<T, Real>(_mm512_shuffle_f64x2(even[0], even[1], kFirstPairs)),
          as_numbers<T, Real>(_mm512_shuffle_f64x2(odd[0], odd[1], kFirstPairs)),
          as_numbers<T, Real>(_mm512_shuffle_f64x2(even[0], even[1], kSecondPairs)),
          as_numbers<T, Real>(_mm512_shuffle_f64x2(odd[0], odd[1], kSecondPairs))};
}
#endif

// Writes all lanes, to rows that are `stride` numbers apart.
template <class Batch>
RAILPHASE_INLINE void write_pairs(double* first_row, std::size_t stride, Batch left, Batch right) {
#if defined(RAILPHASE_ARCH) && defined(__AVX2__)
  if constexpr (sizeof(Batch) > sizeof(__m128d)) {
    const auto alternate_rows = [&](std::size_t first, __m256d pairs) {
      _mm_storeu_pd(first_row + first * stride, _mm256_castpd256_pd128(pairs));
      _mm_storeu_pd(first_row + (first + 2) * stride, _mm256_extractf128_pd(pairs, 1));
    };
    if constexpr (sizeof(Batch) == sizeof(__m256d)) {
      alternate_rows(0, _mm256_unpacklo_pd(left, right));
      alternate_rows(1, _mm256_unpackhi_pd(left, right));
    } else {
      const auto both_halves = [&](std::size_t first, auto pairs) {
        alternate_rows(first, _mm512_castpd512_pd256(pairs));
        alternate_rows(first + 4, _mm512_extractf64x4_pd(pairs, 1));
      };
      both_halves(0, Batch(_mm512_unpacklo_pd(left, right)));
      both_halves(1, Batch(_mm512_unpackhi_pd(left, right)));
    }
    return;
  }
#endif
  const Lanes columns[] = {Lanes(left), Lanes(right)};
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    first_row[lane * stride] = columns[0].lane[lane];
    first_row[lane * stride + 1] = columns[1].lane[lane];
  }
}

}  // namespace
}  // namespace railphase::detail
