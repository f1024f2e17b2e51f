"""Fleet km against journey time over `--weight`: beside FleetPy, with a plan, and with bookings.

python benchmarks/trade_off.py CASES OUT [--seeds N] [--jobs N] [--plot FILE]

CASES must hold berlin/case.sumocfg, manhattan/tenth.sumocfg and manhattan/full.sumocfg. Finished
runs in OUT are used again.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from commands import parser_with_seeds
from matplotlib.figure import Figure
from plans import plan_from_own_trips, plan_from_the_rest
from scoring import Case, print_header, print_row

BERLIN = "berlin"
TENTH = "manhattan/tenth"
DEFAULT = "default"

# The mean journey in seconds and the fleet's km of FleetPy 1.0.1, with Alonso-Mora's optimiser.
FLEETPY = {
    BERLIN: [(318, 647), (412, 565)],
    TENTH: [(698, 4704), (749, 4237), (882, 4098)],
}


class Curve(NamedTuple):
    """Runs of one case that differ in the weight."""

    case: str
    name: str
    weights: tuple[float, ...]
    flags: tuple[object, ...] = ()


class Point(NamedTuple):
    """The means over the seeds at one weight."""

    journey_s: float
    fleet_km: float
    served: float


def booked(notice_s: int) -> tuple[object, ...]:
    """The flags with which every rider books so long ahead."""
    return ("--advance-share", 1, "--horizon", notice_s, "--max-early", notice_s)


def curves(berlin_plan: Path, tenth_plan: Path) -> list[Curve]:
    """All that is measured."""
    return [
        Curve(BERLIN, DEFAULT, (0.2, 0.3, 0.4, 0.5, 0.6, 0.75)),
        Curve(BERLIN, "plan", (0.25, 0.4, 0.55, 0.7), ("--plan", berlin_plan)),
        Curve(BERLIN, "booked 5 min ahead", (0.55, 0.7, 0.85), booked(300)),
        Curve(BERLIN, "booked 15 min ahead", (0.55, 0.7, 0.85), booked(900)),
        Curve(BERLIN, "booked 60 min ahead", (0.55, 0.7, 0.85), booked(3600)),
        Curve(TENTH, DEFAULT, (0.1, 0.15, 0.25, 0.35, 0.5, 0.65, 0.85)),
        Curve(TENTH, "plan", (0.25, 0.4, 0.55, 0.7), ("--plan", tenth_plan)),
    ]


def measure(curve: Curve, case: Case, options: argparse.Namespace) -> list[Point]:
    """Run the curve's weights."""
    points = []
    for weight in curve.weights:
        out = options.out / curve.case / f"{curve.name.replace(' ', '-')}-{weight}"
        flags = ("--weight", weight, *curve.flags)
        scores = case.run_and_score(out, flags, options)
        rows = [(score["journey s"], score["fleet km"], score["served"]) for score in scores]
        points.append(Point(*np.mean(rows, axis=0)))
    return points


def km_at(points: list[Point], journey_s: float) -> float:
    """On the straight line between the two nearest points. NaN beyond the curve's ends."""
    journeys_s, fleet_km, _ = zip(*sorted(points), strict=True)
    return float(np.interp(journey_s, journeys_s, fleet_km, left=np.nan, right=np.nan))


def print_tables(measured: dict[Curve, list[Point]]) -> None:
    """Print each point with the default's km at the same journey, and then FleetPy's points."""
    default = {curve.case: points for curve, points in measured.items() if curve.name == DEFAULT}
    print_header("Case", "Curve", "Weight", "Served", "Journey, s", "km", "Against the default")
    for curve, points in measured.items():
        for weight, point in zip(curve.weights, points, strict=True):
            change = point.fleet_km / km_at(default[curve.case], point.journey_s) - 1
            cells = (f"{point.served:.3f}", f"{point.journey_s:.0f}", f"{point.fleet_km:.0f}")
            print_row(curve.case, curve.name, weight, *cells, _percent(change))

    print()
    print_header("Case", "Journey, s", "FleetPy, km", "sumopool, km", "Difference")
    for case, references in FLEETPY.items():
        for journey_s, their_km in references:
            our_km = km_at(default[case], journey_s)
            print_row(case, journey_s, their_km, f"{our_km:.0f}", _percent(our_km / their_km - 1))


def _percent(change: float) -> str:
    return "" if np.isnan(change) else f"{change:+.1%}"


def plot(measured: dict[Curve, list[Point]], file: Path) -> None:
    """Save one panel for each case."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, case in zip(figure.subplots(1, len(FLEETPY)), FLEETPY, strict=True):
        for curve, points in measured.items():
            if curve.case == case:
                journeys_s, fleet_km, _ = zip(*points, strict=True)
                axes.plot(journeys_s, fleet_km, marker="o", markersize=4, label=curve.name)
        axes.plot(*zip(*FLEETPY[case], strict=True), "kx", markersize=8, label="FleetPy")
        axes.set(title=case, xlabel="Mean journey, s", ylabel="Fleet km")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(file, dpi=110)


def main() -> None:
    """Measure, print and plot."""
    parser = parser_with_seeds(__doc__, seeds=3)
    parser.add_argument("cases", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--plot", type=Path, help="a PNG file to write")
    options = parser.parse_args()

    berlin = Case(options.cases / BERLIN / "case.sumocfg")
    tenth = Case(options.cases / f"{TENTH}.sumocfg")
    full = Case(options.cases / "manhattan" / "full.sumocfg")
    berlin_plan = plan_from_own_trips(berlin, options.out / BERLIN)
    tenth_plan = plan_from_the_rest(tenth, full, options.out / TENTH)

    cases = {BERLIN: berlin, TENTH: tenth}
    measured = {
        curve: measure(curve, cases[curve.case], options)
        for curve in curves(berlin_plan, tenth_plan)
    }
    print_tables(measured)
    if options.plot:
        plot(measured, options.plot)


if __name__ == "__main__":
    main()
