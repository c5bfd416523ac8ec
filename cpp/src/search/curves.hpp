// One scenario's powers as functions of the angle, whatever computes them.
#pragma once

#include "lanes/window.hpp"

namespace railphase::detail {
namespace {

struct Sample : Powers {
  double angle_deg;
  double carried;  // the share of the load that the line carries here
  double voltage_offset;
  int regime;  // how the voltage was set; where that changes, the curves have a kink

  [[nodiscard]] bool solved() const { return carried >= 1; }

  [[nodiscard]] double worst_circulation(Kind kind, ZoneRange zones) const {
    double worst = 0;
    for (std::size_t zone = zones.first; zone < zones.last; ++zone) {
      const auto& pair = curve[kind][zone];
      worst = max(worst, abs(signed_circulation(pair[0].value, pair[1].value)));
    }
    return worst;
  }
};

class Curves {
 public:
  virtual Sample at(double angle_deg) = 0;

  // Where `measure(sample)` changes sign between two samples. The Illinois method needs no
  // derivative, and so is safe beside a collapse, where slopes are infinite.
  template <class Measure>
  Sample crossing(Sample kept, Sample latest, Measure measure) {
    constexpr double kToleranceDeg = 1e-11;
    constexpr double kZero = 1e-13;
    constexpr int kMostSteps = 200;
    double kept_value = measure(kept);
    double latest_value = measure(latest);
    for (int iteration = 0; iteration < kMostSteps; ++iteration) {
      const double width_deg = kept.angle_deg - latest.angle_deg;
      if (abs(latest_value) <= kZero || abs(width_deg) <= kToleranceDeg) {
        break;
      }
      const double secant_deg =
          latest.angle_deg + width_deg * latest_value / (latest_value - kept_value);
      // Rounding must not carry it out of the bracket, which may end at the domain's end.
      const Sample next = at(clamp(secant_deg, min(kept.angle_deg, latest.angle_deg),
                                   max(kept.angle_deg, latest.angle_deg)));
      if (!next.solved()) {
        break;
      }
      const double value = measure(next);
      if ((value < 0) == (latest_value < 0)) {
        kept_value /= 2;
      } else {
        kept = latest;
        kept_value = latest_value;
      }
      latest = next;
      latest_value = value;
    }
    return latest;
  }

 protected:
  ~Curves() = default;
};

inline bool have_opposite_signs(double a, double b) { return min(a, b) < 0 && max(a, b) > 0; }

// A list without the heap. Callers size it so that `push` has room.
template <class T, std::size_t kCapacity>
class FixedList {
 public:
  void push(const T& item) {
    if (size_ < kCapacity) {
      items_[size_++] = item;
    }
  }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  T& operator[](std::size_t index) { return items_[index]; }
  const T& operator[](std::size_t index) const { return items_[index]; }
  T& back() { return items_[size_ - 1]; }
  T* begin() { return items_; }
  T* end() { return items_ + size_; }
  [[nodiscard]] const T* begin() const { return items_; }
  [[nodiscard]] const T* end() const { return items_ + size_; }

 private:
  T items_[kCapacity];
  std::size_t size_ = 0;
};

}  // namespace
}  // namespace railphase::detail
