"""railphase as a guest in someone's process."""

import copy
import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
import textwrap
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import railphase as rp
from support.states import assert_same_result, random_trains

CLUSTER = rp.Cluster()
MODE = rp.PowerDistribution(1.5)
LIMITS = rp.Limits(reactive_mvar=0.2)
TRAINS = random_trains(CLUSTER, 1, 20)
RESULT = rp.dispatch(CLUSTER, TRAINS, MODE, LIMITS)
INPUTS = [
    CLUSTER, LIMITS, TRAINS, TRAINS[0], MODE, rp.PowerDistribution([1, 2], zone=1),
    rp.ConstantPower(9), rp.MaxConsumption(), rp.FixedAngle([0, 1]), rp.Status.CLAMPED,
    rp.dogleg(np.cos, lambda x: -np.sin(x), 1),
]  # fmt: skip
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
SET_UP = """
import os, signal, sys, threading, time
import numpy as np
import railphase as rp
cluster, mode = rp.Cluster(), rp.PowerDistribution(1.5)
"""


def run_python(code, set_up=SET_UP, **environment):
    command = [sys.executable, "-c", set_up + textwrap.dedent(code)]
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        timeout=100,
        env=os.environ | environment,
        check=False,
    )


@pytest.fixture(params=["pickle", "deepcopy"])
def clone(request):
    return copy.deepcopy if request.param == "deepcopy" else lambda x: pickle.loads(pickle.dumps(x))


@pytest.mark.parametrize("value", INPUTS, ids=lambda value: type(value).__name__)
def test_inputs_survive_copying(clone, value):
    assert clone(value) == value


def test_results_survive_copying(clone):
    assert_same_result(clone(RESULT), RESULT, tolerance=0)
    assert clone(rp.dispatch(CLUSTER, TRAINS[0], MODE, LIMITS)).status is rp.Status(
        RESULT.status[0]
    )
    model = rp.equivalent_model(CLUSTER, TRAINS[0])
    assert clone(model).neutral[1].value(2) == model.neutral[1].value(2)


def test_a_spawn_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(rp.dispatch, CLUSTER, TRAINS, MODE, LIMITS).result()
        assert list(pool.map(copy.copy, INPUTS)) == INPUTS
    assert_same_result(result, RESULT, tolerance=0)


def test_many_threads_share_one_cluster():
    cluster = rp.Cluster()
    with ThreadPoolExecutor(8) as pool:
        rows = pool.map(lambda i: rp.dispatch(cluster, TRAINS[i % 20], MODE, LIMITS), range(2000))
        angles_deg = [row.angle_deg for row in rows]
    np.testing.assert_array_equal(angles_deg, np.tile(RESULT.angle_deg, 100))


@posix_only
def test_threads_then_fork_then_threads():
    done = run_python("""
        trains = rp.Trains(np.random.default_rng(0).uniform(0, 80, (50_000, 4)), 2)
        before = rp.dispatch(cluster, trains, mode, threads=2).angle_deg
        if os.fork() == 0:
            after = rp.dispatch(cluster, trains, mode, threads=2).angle_deg
            os._exit(0 if (after == before).all() else 1)
        sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
    """)
    assert done.returncode == 0, done.stderr


@posix_only
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("slots", "total_mw"), [(8, 20), (4096, 195)], ids=["quick", "slow"])
def test_ctrl_c_ends_a_long_batch(threads, slots, total_mw):
    done = run_python(f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        position_km = np.broadcast_to(np.linspace(0, 80, {slots}), (30_000_000, {slots}))
        trains = rp.Trains(position_km, {total_mw / slots})
        sent_s = []
        press = lambda: (sent_s.append(time.monotonic()), os.kill(os.getpid(), signal.SIGINT))
        threading.Timer(0.3, press).start()
        try:
            rp.feasible_domain(cluster, trains, threads={threads})
        except KeyboardInterrupt:
            print(time.monotonic() - sent_s[0])
            print(rp.dispatch(cluster, rp.Trains([9, 50], 2), mode).flow.status)
    """)
    delay_s, status = done.stdout.split()
    assert float(delay_s) < 1
    assert status == "OK"


def test_memory_stays_flat_over_many_calls():
    good, bad, collapsed = TRAINS[0], rp.Trains([10, 90], 1), rp.Trains(20, 500)

    def call(times):
        for _ in range(times // 20):
            for _ in range(17):
                rp.dispatch(CLUSTER, good, MODE, LIMITS)
            rp.power_flow(CLUSTER, TRAINS, 1.0)
            rp.dispatch(CLUSTER, collapsed, MODE)
            with pytest.raises(ValueError, match="off the line"):
                rp.dispatch(CLUSTER, bad, MODE)
        gc.collect()
        return psutil.Process().memory_info().rss, sys.getallocatedblocks()

    bytes_before, blocks_before = call(5_000)
    bytes_after, blocks_after = call(100_000)
    assert bytes_after - bytes_before < 1e6
    assert blocks_after - blocks_before < 2_000


@pytest.mark.parametrize("grid", [False, True])
def test_memory_beyond_input_and_result_does_not_grow_with_the_batch(grid):
    def spare_bytes(rows):
        trains = random_trains(CLUSTER, 2, rows // 100)[:, None] if grid else TRAINS[0]
        angles_deg = np.zeros(100 if grid else rows)
        tracemalloc.start()
        flow = rp.power_flow(CLUSTER, trains, angles_deg)
        held, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert flow.status.size == rows
        return peak - held

    assert spare_bytes(400_000) < spare_bytes(40_000) + 50_000


def test_nothing_prints_and_no_global_state_changes():
    done = run_python(
        """
        def state():
            handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
            return (np.geterr(), np.get_printoptions(), list(warnings.filters), dict(os.environ),
                    np.random.get_state()[1].tobytes(), handlers, threading.active_count(),
                    list(logging.root.handlers), sys.float_info.min / 4 > 0)
        np.seterr(all="raise")
        warnings.simplefilter("error")
        before = state()
        import railphase as rp
        trains = rp.Trains(np.tile([[20.0, np.nan]], (30_000, 1)), [4, 0])
        repr(rp.dispatch(rp.Cluster(), trains, rp.ConstantPower(1), threads=2))
        repr(rp.dispatch(rp.Cluster(), rp.Trains(20, 500), rp.MaxConsumption()))
        rp.monte_carlo(rp.Cluster(), rp.RandomTraffic(), rp.MaxConsumption(), samples=1000)
        assert state() == before
        """,
        set_up="import logging, os, signal, sys, threading, warnings, numpy as np",
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_the_import_loads_no_other_package():
    done = run_python(
        """
        before = set(sys.modules)
        import railphase
        added = {name.partition(".")[0] for name in set(sys.modules) - before}
        print(*added - sys.stdlib_module_names - {"numpy"}, "railphase.study" in sys.modules)
        """,
        set_up="import sys, numpy",
    )
    assert done.stdout.split() == ["railphase", "False"]


def test_a_missing_extra_is_named():
    done = run_python("""
        sys.modules["pandas"] = None
        rp.dispatch(cluster, rp.Trains(10, 1), mode).to_dataframe()
    """)
    assert "railphase[study]" in done.stderr


def test_an_unknown_kernel_is_refused():
    done = run_python("", RAILPHASE_KERNEL="fastest")
    assert "RAILPHASE_KERNEL is 'fastest': this processor runs" in done.stderr


@pytest.mark.parametrize("rows", [100, 2_000_000], ids=["short calls", "one long call"])
def test_python_exits_cleanly_while_a_daemon_thread_dispatches(rows):
    script = f"""
import sys, threading, time, numpy as np, railphase as rp

class SlowToFree:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # Python is exiting by now, and the thread gets to ask for the GIL.

def work():
    while True:
        rp.dispatch(rp.Cluster(), rp.Trains([10, 50], 4), rp.ConstantPower(np.ones({rows})))

sys.modules["slow"] = SlowToFree()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")
