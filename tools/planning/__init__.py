"""The mesoscopic models."""
