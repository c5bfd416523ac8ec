// Eight rows of a batch side by side, as plain data that every copy of lanes.cpp can read.
#pragma once

#include <cstddef>
#include <cstdint>

#include "network.hpp"
#include "railphase/line.hpp"

namespace railphase::network {

using detail::PlainComplex;

inline constexpr std::size_t kBlockRows = 8;

enum class Scheme : std::uint8_t { angles, droop, frequency_droop };

// One number for each row.
struct alignas(detail::kCacheLine) Pack {
  double row[kBlockRows];
};

struct ComplexPack {
  Pack re;
  Pack im;
};

// A stretch has as many of these as its fullest row has trains. In the other rows, the rest have a
// NaN chainage, and the lanes clear their power.
struct TrainPack {
  // Given.
  Pack chainage_km;
  Pack track;
  ComplexPack asked_mva;
  // Solved.
  ComplexPack kv;
  // Reported.
  Pack voltage_kv;
  ComplexPack taken_mva;
  // The lanes' own.
  Pack cell;
  Pack along;
  Pack asked_kva;
  Pack per_asked_kva;
  ComplexPack share;
  ComplexPack ka;
};

struct BusbarPack {
  // Given, with the converter's errors.
  Pack told_deg;
  Pack told_kv;
  // Solved.
  ComplexPack kv;
  // Reported.
  Pack voltage_kv;
  Pack converter_loss_mw;
  ComplexPack fed_mva;
  ComplexPack side_mva[2];
  // The lanes' own.
  ComplexPack source_kv;
  ComplexPack side_ka[2];
  ComplexPack change_kv;
};

// A `Stretch`. Its complex tables are read as pairs of doubles.
struct PlainStretch {
  std::size_t busbars[2];
  std::size_t second_side;  // on which side of `busbars[1]` it lies
  std::size_t cells;
  double origin_km;
  PlainComplex through_siemens;
  const double* nodes_km;
  const double* shares;
  const double* couplings_ohm;
};

// A converter with its droop, and its row of `BusbarEquations` without load.
struct PlainBusbar {
  PlainComplex impedance_ohm;
  double no_load_mw;
  double loss_share;
  double per_own_kv;
  double deg_per_mw;
  double kv_per_mvar;
  PlainComplex lower[2];
  PlainComplex inverse[2];
  PlainComplex higher[2];
  PlainComplex by_frequency;
  bool holds_angle;
};

struct Block {
  // The same for every block of a call.
  Scheme scheme;
  double nominal_kv;
  const CurrentLimit* limit;  // or null
  std::size_t substation_count;
  const PlainBusbar* substations;
  std::size_t stretch_count;
  const PlainStretch* stretches;

  std::size_t rows;
  const std::size_t* first_train;  // of each stretch, and then the end of the last
  TrainPack* trains;
  BusbarPack* busbars;
  ComplexPack* drops_ohm;  // room for each stretch's square of trains
  Pack* converged;         // 1 or 0
  Pack* loss_mw;
};

struct LineKernel {
  // The first method of solver.hpp: from what is given to what is solved, and `converged`.
  void (*iterate)(const Block& block);
  // From what is solved to what is reported, and `loss_mw`.
  void (*report)(const Block& block);
};

extern const LineKernel avx512_line_kernel;
extern const LineKernel avx2_line_kernel;
extern const LineKernel neon_line_kernel;
extern const LineKernel baseline_line_kernel;

// That of the instruction set in use. kernels.cpp picks it.
const LineKernel& line_kernel();

}  // namespace railphase::network
