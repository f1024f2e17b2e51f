"""A screen for sumo-gui on a machine that has none."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.gui.view_settings import has_screen


@contextmanager
def some_screen(width_px: int, height_px: int) -> Iterator[None]:
    """Use the user's screen, or else start a virtual one for as long as the block lasts."""
    if has_screen():
        yield
        return
    xvfb = shutil.which("Xvfb")
    if not xvfb:
        raise InputError(
            "There is no screen, and no Xvfb to stand in for one. Install the package xvfb."
        )

    command = [xvfb, "-displayfd", "1"]  # Xvfb picks a free display, and prints its number
    command += ["-nolisten", "tcp"]
    command += ["-screen", "0", f"{width_px}x{height_px}x24"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            assert server.stdout
            display = server.stdout.readline().strip()
            if not display:
                raise SimulationError(f"Xvfb did not start. Run `{' '.join(command)}` to see why.")
            os.environ["DISPLAY"] = f":{display}"
            yield
        finally:
            os.environ.pop("DISPLAY", None)
            server.terminate()
