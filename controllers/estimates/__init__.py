"""Learn travel times, margins and request rates from the run so far."""
