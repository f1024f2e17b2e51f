"""What `validate` returns."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from sumopool.controllers.summary_html import summary_html

from .validation_folder import LINKS_FILE, SUMMARY_FILE

_METRIC_COLUMNS = ("paper", "planned", "simulated", "ci_low", "ci_high")


class ValidationResult(dict[str, Any]):
    """The content of a folder's validation.json, as a dict.

    Attributes
    ----------
    folder
        The validation folder.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        super().__init__(json.loads((self.folder / SUMMARY_FILE).read_bytes()))

    def tables(self) -> dict[str, pl.DataFrame]:
        """Polars data frames: `metrics`, `gap`, and `links` if the engine counted any."""
        gap = [{"cause": cause, **part} for cause, part in self["gap"]["parts"].items()]
        schema = {"metric": str, **dict.fromkeys(_METRIC_COLUMNS, float)}
        frames = {
            "metrics": pl.DataFrame(self._metric_rows(), schema, orient="row"),
            "gap": pl.DataFrame(gap),
        }
        if (path := self.folder / LINKS_FILE).is_file():
            # For spreadsheets, an id with a leading sign is stored with an apostrophe before it.
            links = pl.read_csv(path.read_bytes(), infer_schema=False)
            frames["links"] = links.with_columns(
                pl.col("link").str.strip_prefix("'"), pl.exclude("link").cast(pl.Float64)
            )
        return frames

    def _metric_rows(self) -> list[tuple[Any, ...]]:
        return [
            (name, *(metric.get(column) for column in _METRIC_COLUMNS))
            for name, metric in self["metrics"].items()
        ]

    def _repr_html_(self) -> str:
        """Jupyter shows this."""
        return summary_html(
            f"Validation: {self.folder}, with {len(self['seeds'])} seeds",
            ("metric", *_METRIC_COLUMNS),
            self._metric_rows(),
            self.get("warnings", []),
        )
