from .studies.running import run

__all__ = ["run"]
