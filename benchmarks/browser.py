"""The size, speed and exactness of a replay in the browser: python -m benchmarks.browser RUN

It needs Chromium. For the exactness, make the run with `-- --fcd-output RUN/fcd.xml`.
"""

import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from sumopool.plugin.files.xml_reading import top_elements
from sumopool.tools.browser import write_replay
from sumopool.tools.browser.taxi_logs import taxi_logs
from sumopool.tools.browser.tracks.estimated import estimated_tracks
from sumopool.tools.browser.tracks.recorded import recorded_tracks
from sumopool.tools.browser.tracks.track import Track
from sumopool.tools.run_data import RunData
from tests.tools.viewing.browser import Tab, chromium_tab

LAPTOP_PX = 1366  # a common width
FRAMES = 200  # enough to even out the pauses of the garbage collector
BUSY_SHARE = 0.3  # of the run's time: the fleet has filled by then, and requests still come


def processor_s(tab: Tab) -> float:
    """The CPU time of the page's process, which also paints when there is no graphics card."""
    metrics = tab.call("Performance.getMetrics")["metrics"]
    return float(next(each["value"] for each in metrics if each["name"] == "ProcessTime"))


def time_page(page: Path) -> None:
    """Print the CPU time to open the page, and that of a frame while it plays or is zoomed."""
    with chromium_tab() as tab:
        tab.open(page, LAPTOP_PX)
        tab.evaluate("import('main').then(main => { window.main = main })")
        tab.call("Performance.enable")
        print(f"Opened in {processor_s(tab):.1f} s of CPU time")

        tab.evaluate(
            f"main.clock.seek(main.clock.beginS * {1 - BUSY_SHARE} + "
            f"main.clock.endS * {BUSY_SHARE})"
        )
        steps = {
            "playing": "main.clock.seek(main.clock.timeS + 1)",
            "zooming": "main.viewport.zoom(1.005)",
        }
        for name, step in steps.items():
            before_s = processor_s(tab)
            tab.evaluate(
                f"(async () => {{ for (let frame = 0; frame < {FRAMES}; frame++) "
                f"{{ {step}; await new Promise(requestAnimationFrame) }} }})()"
            )
            frame_ms = 1000 * (processor_s(tab) - before_s) / FRAMES
            print(f"A frame while {name}: {frame_ms:.1f} ms of CPU time")


def sumo_positions(path: Path) -> dict[str, list[tuple[float, float, float]]]:
    """Per vehicle: the time, x and y of each step."""
    positions = defaultdict(list)
    for step in top_elements(path):
        for vehicle in step.iterchildren("vehicle"):
            row = (step.attrib["time"], vehicle.attrib["x"], vehicle.attrib["y"])
            positions[vehicle.attrib["id"]].append(tuple(map(float, row)))
    return positions


def print_errors(name: str, tracks: dict[str, Track], positions: dict[str, list]) -> None:
    """Print how far the tracks are from SUMO's positions, where they claim to know the place."""
    errors_m = []
    steps = 0
    for taxi, track in tracks.items():
        rows = np.array(positions[taxi])
        steps += len(rows)
        for begin_s, end_s in track.unknown_s:
            rows = rows[(rows[:, 0] < begin_s) | (rows[:, 0] >= end_s)]
        if len(track.times_s):
            errors_m += np.hypot(*(track.xy_at(rows[:, 0]) - rows[:, 1:]).T).tolist()
    median_m, p95_m, largest_m = np.percentile(errors_m, [50, 95, 100])
    print(
        f"{name}: known for {len(errors_m) / steps:.0%} of the time, and off by {median_m:.0f} m "
        f"(median), {p95_m:.0f} m (95th percentile), {largest_m:.0f} m (largest)"
    )


def main(folder: Path) -> None:
    """Measure the replay of this run."""
    with tempfile.TemporaryDirectory() as scratch:
        before_s = time.process_time()
        page = write_replay(folder, Path(scratch, "replay.html"))
        written_s = time.process_time() - before_s
        print(f"{page.stat().st_size / 1e6:.1f} MB, written in {written_s:.1f} s of CPU time")
        time_page(page)

    if (folder / "fcd.xml").is_file():
        run = RunData(folder)
        positions = sumo_positions(folder / "fcd.xml")
        print_errors("Recorded", recorded_tracks(run), positions)
        print_errors("Estimated", estimated_tracks(run, taxi_logs(run)), positions)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
