// A controller follows two trains at 300 km/h and holds the power ratio at 1.5.
#include <array>
#include <cstdio>
#include <railphase/railphase.hpp>

int main() {
  namespace rp = railphase;
  // The working memory is taken here, and not in the loop.
  rp::Controller controller(rp::Cluster{}, rp::Limits{.reactive_mvar = 0.2}, 16);

  constexpr std::array kStatusNames{"OK", "CLAMPED", "CIRCULATING", "COLLAPSE"};
  for (int minute = 1; minute < 8; ++minute) {
    const double travelled_km = 5.0 * minute;
    const std::array trains{rp::Train{travelled_km, 4, 0.5, 0},
                            rp::Train{80 - travelled_km, 4, 0.5, 1}};
    const rp::Dispatch result = controller.dispatch(trains, rp::Mode::power_distribution, 1.5);
    std::printf("minute %d: %6.3f deg, %s\n", minute, result.angle_deg,
                kStatusNames[static_cast<std::size_t>(result.status)]);
    if (result.status == rp::Status::collapse) {
      return 1;
    }
  }
}
