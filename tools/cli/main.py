"""The `sumopool` command: gathers the commands and turns errors into exit statuses."""

import importlib
import logging
import pkgutil
import sys
from collections.abc import Sequence

import typer

from sumopool.plugin.errors import InputError, SimulationError

from . import commands

_HELP = (
    "Run ride-pooling fleets in SUMO, plan them offline, and check the plan against the simulation."
)


def build_app() -> typer.Typer:
    """Gather the commands of all modules in `commands`."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        epilog="Example: sumopool run berlin --out runs/berlin",
    )
    app.callback(help=_HELP)(lambda: None)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        module.register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with 0 when done, 2 after bad input, and 1 after any other error."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("sumopool").setLevel(logging.INFO)
    try:
        build_app()(args=arguments, prog_name="sumopool")
    except (InputError, SimulationError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
