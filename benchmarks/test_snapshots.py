"""pytest-benchmark groups: the core beside the NumPy reference."""

import numpy as np
import pytest

import railphase as rp
from railphase import reference
from workload import CLUSTER, LIMITS, MODE, traffic

BATCH_ROWS = 10_000
TASKS = {"power_flow": (1.5,), "feasible_domain": (LIMITS,), "dispatch": (MODE, LIMITS)}


@pytest.mark.parametrize("solver", [rp, reference], ids=["core", "reference"])
@pytest.mark.parametrize("model", ["exact", "equivalent"])
@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("measure", ["latency", "throughput"])
def test_speed(benchmark, measure, task, model, solver):
    trains = traffic(1)[0] if measure == "latency" else traffic(BATCH_ROWS)
    options = {"threads": 1} if solver is rp else {}
    benchmark.group = f"{measure}: {task}, {model}"
    benchmark.extra_info["rows"] = int(np.prod(trains.shape[:-1]))
    result = benchmark(getattr(solver, task), CLUSTER, trains, *TASKS[task], model, **options)
    assert np.all(result.status != rp.Status.COLLAPSE)
