"""Monte Carlo studies: dispatch many random states and summarise them as they stream past."""

from railphase.monte_carlo._blocks import SamplerError
from railphase.monte_carlo._driver import monte_carlo
from railphase.monte_carlo._random_traffic import RandomTraffic
from railphase.monte_carlo._summary import Summary
from railphase.monte_carlo._timetable_traffic import TimetableTraffic

__all__ = ["RandomTraffic", "SamplerError", "Summary", "TimetableTraffic", "monte_carlo"]
