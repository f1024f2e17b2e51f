"""Word the messages about a user's files."""

from collections.abc import Sequence


def some_of(names: Sequence[str], most: int = 5) -> str:
    """A list that is short enough for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
