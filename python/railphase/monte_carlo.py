"""Monte Carlo studies: dispatch many random states and summarise them as they stream past.

In `railphase` the function `monte_carlo` has this module's name, so the code is in `_sampling`.
"""

from railphase._sampling.driver import monte_carlo
from railphase._sampling.job import SamplerError
from railphase._sampling.summary import Summary
from railphase._sampling.traffic.random_traffic import RandomTraffic
from railphase._sampling.traffic.timetable_traffic import TimetableTraffic

__all__ = ["RandomTraffic", "SamplerError", "Summary", "TimetableTraffic", "monte_carlo"]
