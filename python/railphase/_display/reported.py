"""What every result of a study can do: give its tables, write its report, and show itself."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import RenderableType

    from railphase._report.report import Report


class Reported:
    """The base of those results. Their tables, plots and files need the extra `study`."""

    def to_dataframes(self) -> dict[str, pd.DataFrame]:
        """The tables by their names. Needs the extra `study`."""
        return self._report().tables()

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        title: str | None = None,
        xlsx: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write report.html and the tables, as `Simulation.write` does, under the study's title."""
        return self._report().write(folder, title, xlsx=xlsx, overwrite=overwrite)

    def _repr_html_(self) -> str | None:
        with suppress(ModuleNotFoundError):  # Without the extra, a notebook shows the text.
            return self._report().brief().html()
        return None

    def __rich__(self) -> RenderableType:
        """The report's short form, which the package rich prints in a terminal."""
        return self._report().brief()

    def _report(self) -> Report:
        # The package's one import that points up: a result's methods lead to its report.
        from railphase._report.kinds import report_of

        return report_of(self)
