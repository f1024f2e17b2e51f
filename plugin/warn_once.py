"""A warning about something that may happen a thousand times."""

import logging


class WarnOnce:
    """Logs its message, with the arguments of the first call, and ignores later calls."""

    def __init__(self, logger: logging.Logger, message: str) -> None:
        self._logger = logger
        self._message = message
        self._has_warned = False

    def __call__(self, *arguments: object) -> None:
        """Log the warning, unless that has been done."""
        if not self._has_warned:
            self._has_warned = True
            self._logger.warning(self._message, *arguments)
