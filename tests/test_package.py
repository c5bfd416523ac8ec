"""What the package promises to the programs around it."""

import os
import subprocess
import sys
from importlib import resources

import pytest

import railphase as rp


@pytest.mark.parametrize("module", [rp, rp.study, rp.reference], ids=lambda m: m.__name__)
def test_public_names_are_listed_and_documented(module):
    assert {name for name in dir(module) if not name.startswith("_")} - {"cli", "annotations"} == {
        *module.__all__
    }
    assert [name for name in module.__all__ if not getattr(module, name).__doc__] == []


def test_the_package_is_marked_as_typed():
    assert resources.files("railphase").joinpath("py.typed").is_file()


def test_the_stubs_match_the_compiled_modules(tmp_path):
    # Only the stubs are under test here, not whether other packages' stubs are installed.
    skipped = "[mypy-pandas.*,matplotlib.*,pydantic.*,rich.*]\nfollow_imports = skip\n"
    skipped += "follow_imports_for_stubs = True\n"
    (tmp_path / "mypy.ini").write_text(f"[mypy]\nignore_errors = True\n{skipped}")
    modules = ["railphase._core", "railphase._native"]
    # pybind11 gives a class a metaclass of its own.
    (tmp_path / "allowed.txt").write_text(".*\\.Sweep\n")
    options = ["--mypy-config-file", "mypy.ini", "--allowlist", "allowed.txt"]
    command = [sys.executable, "-m", "mypy.stubtest", *options, *modules]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.skipif("avx512" not in rp.build_info()["kernels"], reason="needs AVX-512")
def test_the_two_wide_kernels_give_the_same_bits():
    code = """
import hashlib, pickle, numpy as np, railphase as rp
rng = np.random.default_rng(0)
trains = rp.Trains(rng.uniform(0, 80, (3000, 9)), rng.uniform(-3, 12, (3000, 9)), 0.4)
for model in ("exact", "equivalent"):
    result = rp.dispatch(rp.Cluster(), trains, rp.ConstantPower(20), None, model)
    curve = rp.power_flow(rp.Cluster(), trains, np.linspace(-180, 180, 3000), model)
    print(hashlib.sha256(pickle.dumps((result, curve))).hexdigest())
"""
    wide, wider = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"RAILPHASE_KERNEL": kernel}
        )
        for kernel in ("avx2", "avx512")
    )
    assert wide == wider
