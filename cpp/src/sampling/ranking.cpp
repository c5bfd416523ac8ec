#include "ranking.hpp"

namespace railphase::sampling {

void Ranking::copy_scenarios(std::int64_t first_sample, const TrainsView& trains) {
  for (Entry& entry : entries_) {
    if (entry.sample < first_sample) {
      continue;
    }
    const auto row = static_cast<std::size_t>(entry.sample - first_sample);
    entry.scenario.resize(trains.slots);
    for (std::size_t slot = 0; slot < trains.slots; ++slot) {
      entry.scenario[slot] = {trains.position_km.at(row, slot), trains.p_mw.at(row, slot),
                              trains.q_mvar.at(row, slot),
                              static_cast<double>(trains.track.at(row, slot))};
    }
  }
}

RankingArrays to_arrays(std::span<const Ranking> rankings) {
  constexpr Slot kEmpty{std::numeric_limits<double>::quiet_NaN(), 0, 0, 0};
  RankingArrays arrays;
  for (const Ranking& ranking : rankings) {
    for (const Ranking::Entry& entry : ranking.entries()) {
      arrays.slots = std::max(arrays.slots, entry.scenario.size());
    }
  }
  for (const Ranking& ranking : rankings) {
    for (const auto& [score, sample, scenario] : ranking.entries()) {
      arrays.scores.push_back(score);
      arrays.samples.push_back(sample);
      arrays.trains.insert(arrays.trains.end(), scenario.begin(), scenario.end());
      arrays.trains.insert(arrays.trains.end(), arrays.slots - scenario.size(), kEmpty);
    }
  }
  return arrays;
}

}  // namespace railphase::sampling
