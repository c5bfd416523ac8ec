"""Monte Carlo studies: dispatch many random states and summarise them as they stream past.

In `railphase` the function `monte_carlo` has this module's name, so the code is in `_sampling`.
"""

import importlib as _importlib
import typing as _typing

__all__ = ["RandomTraffic", "SamplerError", "Summary", "TimetableTraffic", "monte_carlo"]

if _typing.TYPE_CHECKING:
    from railphase._sampling.driver import monte_carlo
    from railphase._sampling.sampler import SamplerError
    from railphase._sampling.summary import Summary
    from railphase._sampling.traffic.random_traffic import RandomTraffic
    from railphase._sampling.traffic.timetable_traffic import TimetableTraffic
else:
    _HOMES = {
        "RandomTraffic": "traffic.random_traffic",
        "SamplerError": "sampler",
        "Summary": "summary",
        "TimetableTraffic": "traffic.timetable_traffic",
        "monte_carlo": "driver",
    }

    def __getattr__(name: str) -> _typing.Any:
        """Loads each name on first use, to keep `import railphase` quick."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f"railphase._sampling.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
