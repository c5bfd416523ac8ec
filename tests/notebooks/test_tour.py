"""The example notebook runs in a real kernel, and each cell shows its result."""

from pathlib import Path

import nbclient
import nbformat

TOUR = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def test_the_tour_is_stored_without_outputs():
    cells = nbformat.read(TOUR, as_version=4).cells
    assert [cell.id for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []


def test_the_tour_shows_a_plot_or_a_table_in_each_cell(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(TOUR, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=120)
    _imports, *cells = (cell for cell in notebook.cells if cell.cell_type == "code")
    for cell in cells:
        # A warning, or a figure that is shown twice, would be a second output.
        (output,) = cell.outputs
        assert ("image/png" if ".plot(" in cell.source else "text/html") in output.data
