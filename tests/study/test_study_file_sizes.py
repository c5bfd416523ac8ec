"""What TOML can hold but no study can: deep nesting and huge numbers."""

import pytest

import railphase as rp
from railphase.study._file.parse import parse

NESTED = {
    "lists": lambda n: "columns = { power = " + "[" * n + "]" * n + " }",
    "tables": lambda n: "columns = " + "{ a = " * n + "1" + " }" * n,
    "keys": lambda n: "columns." + "a." * n + "a = 1",
    "headings": lambda n: "[" + "a." * n + "a]",
}


def parsed(folder, line):
    (path := folder / "study.toml").write_text(f"version = 2\n[[run]]\n{line}\n")
    return parse(path)


@pytest.mark.parametrize("depth", [20, 900, 50_000])
@pytest.mark.parametrize("line", NESTED.values(), ids=NESTED)
def test_deep_nesting(tmp_path, line, depth):
    with pytest.raises(ValueError, match=r"study\.toml: .*nested over 16 deep"):
        parsed(tmp_path, line(depth))


@pytest.mark.parametrize("number", ["9" * 400, "9" * 5000, "0x" + "f" * 5000], ids=len)
def test_huge_numbers(tmp_path, number):
    with pytest.raises(ValueError, match=r"study\.toml: .*far too large"):
        parsed(tmp_path, f"p_mw = {number}")


def test_a_huge_number_as_an_argument():
    with pytest.raises(ValueError, match=r"p_mw.*far too large"):
        rp.Run([0, 60], 1, 10**400)
