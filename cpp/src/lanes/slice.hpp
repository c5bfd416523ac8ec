// A surface's curves of one kind at one angle, as polynomials in the voltage's offset.
#pragma once

#include "lanes/surface.hpp"

namespace railphase::detail {
namespace {

// Calls `visit` with each constant from `kCount` - 1 down to 0.
template <std::size_t kCount, class Visit>
RAILPHASE_INLINE void count_down(Visit visit) {
  if constexpr (kCount > 0) {
    visit(std::integral_constant<std::size_t, kCount - 1>{});
    count_down<kCount - 1>(visit);
  }
}

// One order of the offset, for each curve.
using SliceTerm = Each<Point, kCurvesOfKind>;

// Sums a slice at one offset by Horner's rule, from the highest order down.
class OffsetSum {
 public:
  RAILPHASE_INLINE OffsetSum(const SliceTerm& highest, Real offset) : offset_(offset) {
    for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
      sums_[i] = {highest[i].value, highest[i].slope, 0};
    }
  }

  RAILPHASE_INLINE void add(const SliceTerm& term) {
    for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
      sums_[i] = {add_product(term[i].value, sums_[i].value, offset_),
                  add_product(term[i].slope, sums_[i].per_deg, offset_),
                  add_product(sums_[i].value, sums_[i].per_offset, offset_)};
    }
  }

  RAILPHASE_INLINE void write(Gradient (&curves)[kMaxZones][kPair]) const {
    for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
      curves[i / kPair][i % kPair] = sums_[i];
    }
  }

 private:
  Real offset_;
  Gradient sums_[kCurvesOfKind];
};

// Horner's rule in the angle. As loops, these short sums of unequal length are much slower.
template <std::size_t kDegree, std::size_t kOrder>
RAILPHASE_INLINE SliceTerm slice_term(const Real* terms, Real angle_deg) {
  constexpr std::size_t kLast = kDegree - kOrder;
  SliceTerm sums;
  for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
    sums[i] = {terms[Orders{kLast, kOrder}.index() * kCurves + i], 0};
  }
  count_down<kLast>([&](std::size_t angle) {
    const Real* term = terms + Orders{angle, kOrder}.index() * kCurves;
    for (std::size_t i = 0; i < kCurvesOfKind; ++i) {
      sums[i].slope =
          angle + 1 == kLast ? sums[i].value : add_product(sums[i].value, sums[i].slope, angle_deg);
      sums[i].value = add_product(term[i], sums[i].value, angle_deg);
    }
  });
  return sums;
}

template <std::size_t kDegree>
void slice_terms(const Real* terms, Real angle_deg, SliceTerm* slice) {
  count_down<kDegree + 1>([&](auto order) {
    slice[order] = slice_term<kDegree, decltype(order)::value>(terms, angle_deg);
  });
}

template <std::size_t kDegree>
void sum_surface(const Real* terms, Real angle_deg, Real offset,
                 Gradient (&curves)[kMaxZones][kPair]) {
  OffsetSum sum(slice_term<kDegree, kDegree>(terms, angle_deg), offset);
  count_down<kDegree>(
      [&](auto order) { sum.add(slice_term<kDegree, decltype(order)::value>(terms, angle_deg)); });
  sum.write(curves);
}

// Calls `use` with a surface's degree as a constant.
template <std::size_t kDegree = kMinSurfaceDegree, class Use>
RAILPHASE_INLINE void with_degree(std::size_t degree, Use use) {
  if constexpr (kDegree < kMaxSurfaceDegree) {
    if (degree > kDegree) {
      with_degree<kDegree + 1>(degree, use);
      return;
    }
  }
  use(std::integral_constant<std::size_t, kDegree>{});
}

// One kind of curves at a single offset, which is quicker without storing a `Slice`.
inline void curves_at(const Surface& surface, Kind kind, Real angle_deg, Gradients& at) {
  with_degree(surface.degree, [&](auto degree) {
    sum_surface<decltype(degree)::value>(&surface.term[0][0][0] + kind * kCurvesOfKind, angle_deg,
                                         at.offset, at.curve[kind]);
  });
}

class Slice {
 public:
  // `terms` are laid out as a surface's are.
  RAILPHASE_INLINE Slice(const Real* terms, std::size_t degree, Kind kind, Real angle_deg)
      : degree_(degree) {
    with_degree(degree, [&](auto constant) {
      slice_terms<decltype(constant)::value>(terms + kind * kCurvesOfKind, angle_deg, terms_);
    });
  }

  RAILPHASE_INLINE void at(Real offset, Gradient (&curves)[kMaxZones][kPair]) const {
    truncated_at(offset, curves, degree_);
  }

  // Without the terms above `highest_order`, which is at most the degree.
  RAILPHASE_INLINE void truncated_at(Real offset, Gradient (&curves)[kMaxZones][kPair],
                                     std::size_t highest_order) const {
    OffsetSum sum(terms_[highest_order], offset);
    for (std::size_t order = highest_order; order-- > 0;) {
      sum.add(terms_[order]);
    }
    sum.write(curves);
  }

 private:
  SliceTerm terms_[kMaxSurfaceDegree + 1];
  std::size_t degree_;
};

}  // namespace
}  // namespace railphase::detail
