// One call's checked arguments, as plain data that every kernel can read.
#pragma once

#include <cstddef>
#include <cstdint>

#include "network.hpp"
#include "railphase/batch.hpp"

namespace railphase::detail {

// Stands for an infinite limit, so that no arithmetic meets inf - inf.
inline constexpr double kNoLimit = 1e30;
inline constexpr double kMaxAngleDeg = 180;
// Power stops rising with the angle at the impedance angle, and sooner under load.
inline constexpr double kRangeClearanceDeg = 15;
inline constexpr std::size_t kMaxThreads = 4096;

enum Kind : std::uint8_t { kActive, kReactive };
inline constexpr std::size_t kKinds = 2;
// The adjustable converter, then each zone's neutral one.
inline constexpr std::size_t kConverters = 1 + kMaxZones;
// A cluster may stand at both ends of its line, and so feed two stubs.
inline constexpr std::size_t kMaxStubs = 2;
inline constexpr std::size_t kMaxRatings = kConverters + kMaxStubs;

// A stub's power is a polynomial in x = (offset - middle) / reach, where `offset` is the adjustable
// substation's voltage over its own, less 1. Beyond x = +-1 it stays as it is there. A stub's
// columns are the middle, the reach, and then the P and the Q of each term, by rising order.
inline constexpr std::size_t kStubTerms = 8;
enum StubColumn : std::uint8_t { kMiddle, kReach, kFirstTerm };
inline constexpr std::size_t kStubColumns = kFirstTerm + 2 * kStubTerms;

// The zones from `first` up to, but not including, `last`.
struct ZoneRange {
  std::size_t first;
  std::size_t last;
};

struct Rules {
  double limit[kKinds];
  double lower_deg;
  double upper_deg;
  double margin;
  ZoneRange watched;   // whose circulation counts, and whose ratio is reported
  ZoneRange targeted;  // where the set point is met
  Mode mode;

  // First each converter's rating for what it feeds into the zones. Then one for each stub, which
  // counts that stub's power too.
  bool rated;  // by any of them
  std::uint8_t ratings;
  std::uint8_t converter[kMaxRatings];
  double rating_mva[kMaxRatings];
  double per_squared_rating[kMaxRatings];  // 0 without a rating

  bool moves_voltage;
  double voltage_kv[2];      // the ends of its range
  double voltage_offset[2];  // the same over the substation's own, less 1
};

// `control` is a dispatch that writes only the angle, the voltage and the status.
enum class Task : std::uint8_t { flow, domain, dispatch, control };

struct Job {
  Task task;
  Model model;
  Network network;
  Rules rules;
  TrainBatch trains;
  Strided<double> set_point;   // for Task::flow, the angle
  Strided<double> voltage_kv;  // for Task::flow; without data, the substation's own
  Strided<double> stubs;       // kStubColumns for each stub; without data, there is none
  DispatchOutput output;
  bool chooses_angle;  // a dispatch in any mode but the fixed angle
};

// These check their arguments, and throw std::invalid_argument. The caller sets the output.
Job flow_job(const Network& network, Model model, const TrainBatch& trains,
             Strided<double> angle_deg, Strided<double> voltage_kv);
Job domain_job(const Network& network, Model model, const TrainBatch& trains, const Limits& limits,
               ZoneChoice zone);
// It needs `set_mode` too.
Job dispatch_job(const Network& network, Model model, const TrainBatch& trains,
                 const Limits& limits);
void set_mode(Job& job, Mode mode, Strided<double> set_point, ZoneChoice zone);
// Only angles at which the converter's output and the next stub's in `job.stubs` together keep this
// rating are then allowed. A fixed angle's status does not count it: the caller has the stub's
// flow.
void add_stub(Job& job, std::size_t converter, double rating_mva);
void check_network(const Network& network, Model model, std::size_t slots);
void check_train(const Network& network, const Train& train, std::size_t row, std::size_t slot);

// A kernel only tells that some train is bad. This finds the first, and throws InvalidTrain.
[[noreturn]] void report_invalid_train(const Job& job);

// Static, like all else that a kernel calls: see lanes/simd.hpp.
template <class T>
static const T& entry(const Strided<T>& table, std::size_t row, std::size_t slot = 0) {
  const auto offset = static_cast<std::ptrdiff_t>(row) * table.row_stride_bytes +
                      static_cast<std::ptrdiff_t>(slot) * table.slot_stride_bytes;
  return *reinterpret_cast<const T*>(reinterpret_cast<const char*>(table.data) + offset);
}

}  // namespace railphase::detail
