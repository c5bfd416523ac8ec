"""Counts the vector instructions that the kernel executes for a row of the workload.

It single-steps a child process, since virtual machines often hide the processor's counters.
Needs x86-64 Linux and objdump.
"""

import ctypes
import os
import re
import signal
import subprocess
from collections import Counter
from pathlib import Path

import railphase as rp
from railphase import _core
from workload import CLUSTER, LIMITS, MODE, angles_deg, traffic

ROWS = 256
TRACEME, PEEKUSER, SINGLESTEP = 0, 3, 9
INSTRUCTION_POINTER_OFFSET = 16 * 8
KINDS = {
    "divisions and roots": r"v(div|sqrt)pd",
    "arithmetic": r"v(add|sub|mul|fn?m(add|sub)\d+|min|max|cmp\w*|blend\w*|and\w*|x?or)pd",
}

ptrace = ctypes.CDLL(None).ptrace
ptrace.argtypes = [ctypes.c_long] * 4
ptrace.restype = ctypes.c_long


def core_mnemonics():
    """Each instruction of the core, by its address in this process."""
    maps = Path("/proc/self/maps").read_text().splitlines()
    base = next(int(line.split("-")[0], 16) for line in maps if Path(_core.__file__).name in line)
    listing = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", _core.__file__])
    found = re.findall(r"^ +([0-9a-f]+):\t(\S+)", listing.decode(), re.M)
    return {base + int(address, 16): mnemonic for address, mnemonic in found}


def executed_addresses(run):
    child = os.fork()
    if child == 0:
        ptrace(TRACEME, 0, 0, 0)
        signal.raise_signal(signal.SIGSTOP)
        run()
        os._exit(0)
    while os.WIFSTOPPED(os.waitpid(child, 0)[1]):
        yield ptrace(PEEKUSER, child, INSTRUCTION_POINTER_OFFSET, 0)
        if ptrace(SINGLESTEP, child, 0, 0) != 0:
            os.kill(child, signal.SIGKILL)
            raise OSError("this machine does not allow ptrace")


def main():
    trains, angles, mnemonics = traffic(ROWS), angles_deg(ROWS), core_mnemonics()
    runs = {
        "power_flow": lambda: rp.power_flow(CLUSTER, trains, angles),
        "dispatch": lambda: rp.dispatch(CLUSTER, trains, MODE, LIMITS),
    }
    for name, run in runs.items():
        run()
        counts = Counter(mnemonics[at] for at in executed_addresses(run) if at in mnemonics)
        print(f"{name}, a row on {rp.build_info()['kernel']}: {counts.total() / ROWS:.0f} in all")
        for kind, pattern in KINDS.items():
            count = sum(n for mnemonic, n in counts.items() if re.fullmatch(pattern, mnemonic))
            print(f"  {kind}: {count / ROWS:.1f}")


if __name__ == "__main__":
    main()
