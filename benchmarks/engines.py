"""Measure how far the engine `model` or `meso` is from `micro`, and what it costs.

python benchmarks/engines.py OUT CASE.sumocfg... [--engine meso] [--seats 3] [--no-calibration]

The runs that are compared have other seeds and another fleet size than the calibration's, which
have the case's own fleet. Each figure is the mean over the seeds. Finished runs below OUT are used
again, so delete those of an engine after changing it.
"""

import argparse
import json
import time
from pathlib import Path
from statistics import mean
from typing import Any

from sumopool.plugin.results import stopwatch
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.tools import run

FIGURES = ("vehicle_hours", "fleet_km", "mean_wait_s", "mean_journey_s", "served")

Summary = dict[str, Any]


class Case:
    """A scenario, and its runs below one folder."""

    def __init__(self, config: Path, out: Path) -> None:
        self.config = config
        folder_name = config.resolve().parent.name
        self.name = folder_name if config.stem == "case" else f"{folder_name}-{config.stem}"
        self.folder = out / self.name
        self.fleet = len(read_demand(SumoConfig.read(config).demand_files).taxis)

    def run(self, label: str, seed: int, **settings: Any) -> Path:
        """The folder of a finished run, which is made unless it is there."""
        sizes = [f"{key}{settings[key]}" for key in ("fleet", "seats") if settings.get(key)]
        folder = self.folder / "-".join([label, *sizes, f"seed{seed}"])
        if not (folder / "summary.json").is_file() or summary_of(folder)["partial"]:
            run(self.config, folder, overwrite=True, report=False, seed=seed, **settings)
        return folder

    def summaries(self, label: str, seeds: list[int], **settings: Any) -> list[Summary]:
        """One for each seed."""
        return [summary_of(self.run(label, seed, **settings)) for seed in seeds]


def summary_of(folder: Path) -> Summary:
    """A run's figures."""
    return dict(json.loads((folder / "summary.json").read_text(encoding="utf-8")))


def cpu_s(summaries: list[Summary]) -> float:
    """The mean computing time of the runs, without their set-up."""
    return float(mean(sum(s["timing"].values()) - s["timing"]["setup_s"] for s in summaries))


def moving_s(summaries: list[Summary]) -> float:
    """The part of it that went into moving the vehicles."""
    return float(mean(summary["timing"]["sumo_s"] for summary in summaries))


def print_row(*cells: object) -> None:
    """A row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_micro(case: Case, runs: list[Summary]) -> None:
    """The means, each with half the range of the seeds as a share of it."""
    cells = []
    for figure in FIGURES:
        values = [summary[figure] for summary in runs]
        spread = (max(values) - min(values)) / 2 / mean(values)
        cells.append(f"{mean(values):,.1f} ± {spread:.1%}")
    print_row(case.name, "micro", *cells, f"{cpu_s(runs):.1f} s", f"{moving_s(runs):.1f} s")


def print_against_micro(case: Case, label: str, runs: list[Summary], micro: list[Summary]) -> None:
    """The differences of the means, and the computing times as shares of micro's."""
    cells = []
    for figure in FIGURES:
        ratio = mean(each[figure] for each in runs) / mean(each[figure] for each in micro)
        cells.append(f"{ratio - 1:+.1%}")
    costs = [f"{measure(runs) / measure(micro):.1%}" for measure in (cpu_s, moving_s)]
    print_row(case.name, label, *cells, *costs)


def compare(case: Case, options: argparse.Namespace) -> None:
    """Print the rows of one case."""
    fleet = {"fleet": round(case.fleet * options.fleet_share), "seats": options.seats}
    micro = case.summaries("micro", options.seeds, **fleet)
    print_micro(case, micro)
    if options.engine == "micro":
        return

    runs = case.summaries(options.engine, options.seeds, engine=options.engine, **fleet)
    print_against_micro(case, options.engine, runs, micro)
    if options.engine == "model" and not options.no_calibration:
        calibration = [case.run("micro", seed) for seed in options.calibration_seeds]
        label = "calibrated" + "+".join(map(str, options.calibration_seeds))
        settings = fleet | {"engine": "model", "calibration": calibration}
        runs = case.summaries(label, options.seeds, **settings)
        print_against_micro(case, "model, calibrated", runs, micro)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--engine", choices=("model", "meso", "micro"), default="model")
    parser.add_argument("--seeds", type=int, nargs="+", default=[101, 102, 103])
    parser.add_argument("--calibration-seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--no-calibration", action="store_true")
    parser.add_argument("--fleet-share", type=float, default=0.8, help="of the case's own fleet")
    parser.add_argument("--seats", type=int)
    options = parser.parse_args()
    if set(options.seeds) & set(options.calibration_seeds):
        parser.error("the calibration must not have the seeds that judge it")

    # A run times itself by the wall clock, which says little on a shared machine.
    stopwatch.perf_counter = time.process_time  # type: ignore[attr-defined]

    columns = ("Case", "Engine", *FIGURES, "CPU", "Moving vehicles")
    print_row(*columns)
    print_row(*["---"] * len(columns))
    for config in options.cases:
        compare(Case(config, options.out), options)


if __name__ == "__main__":
    main()
