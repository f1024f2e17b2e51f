"""The fleet as a step listener, for a simulation whose steps someone else takes."""

import logging
from collections.abc import Callable
from typing import Any

from traci import StepListener

from sumopool.plugin.dispatch.session import Session
from sumopool.plugin.events import Event
from sumopool.plugin.results.run_folder import RunResult
from sumopool.plugin.warn_once import WarnOnce

from .preparation import SumoSetup

_logger = logging.getLogger(__name__)


class Fleet(StepListener):  # type: ignore[misc]
    """Controls the taxis whenever the script calls `simulationStep`. `attach` makes one.

    Parameters
    ----------
    api
        `traci`, `libsumo` or a traci connection.
    setup
        The prepared run.
    """

    def __init__(self, api: Any, setup: SumoSetup) -> None:
        simulator = setup.simulator(api)
        self._api = api
        self._sumo = simulator.clock
        self._session = Session(setup, simulator)
        self._warn_of_long_steps = WarnOnce(
            _logger,
            "The script takes several steps at once: taxis wait for orders, and figures are rough.",
        )
        self._listener = api.addStepListener(self)

    def step(self, _: float = 0) -> bool:
        """Follow the step that SUMO has taken, decide if an epoch is due, and send the orders.

        Returns
        -------
        bool
            Whether TraCI should go on calling it.
        """
        if self._session.is_closed:
            return False
        self._sumo.tick()
        if self._sumo.took_several_steps:
            self._warn_of_long_steps()
        self._session.follow_step()
        return True

    def detach(self) -> RunResult:
        """Stop controlling, and write the run folder. Taxis deliver the riders on board.

        Returns
        -------
        RunResult
            The run's figures.
        """
        return self._end(self._session.hand_back)

    def run_to_end(self) -> RunResult:
        """Step the simulation to its end. If that is cut short, the figures so far are kept.

        Returns
        -------
        RunResult
            The run's figures.
        """
        # Each step of SUMO's calls `step`, so the session only has to move it.
        return self._end(lambda: self._session.run_to_end(take_step=self._session.move))

    def subscribe(self, listener: Callable[[Event], None]) -> None:
        """Hear of all that happens from now on.

        Parameters
        ----------
        listener
            Called with each event as it is logged.
        """
        self._session.subscribe(listener)

    def schedule(self, taxi: str) -> list[tuple[str, bool]]:
        """A taxi's stops ahead.

        Parameters
        ----------
        taxi
            The taxi's id.

        Returns
        -------
        list of (str, bool)
            Each stop as the request's id and whether it is the pick-up.
        """
        return self._session.schedule(taxi)

    def _end(self, close_session: Callable[[], RunResult]) -> RunResult:
        was_closed = self._session.is_closed
        result = close_session()
        if not was_closed:
            self._api.removeStepListener(self._listener)
        return result
