"""What the package promises to the programs around it."""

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
    modules = ["railphase._core", "railphase.monte_carlo._native"]
    # pybind11 gives its classes a metaclass that no stub can name.
    (tmp_path / "allowed").write_text("railphase.monte_carlo._native.Accumulator\n")
    options = ["--mypy-config-file", "mypy.ini", "--allowlist", "allowed"]
    command = [sys.executable, "-m", "mypy.stubtest", *options, *modules]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
