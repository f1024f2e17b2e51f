from .jobs.job_queue import Progress
from .runner import SweepResult, sweep

__all__ = ["Progress", "SweepResult", "sweep"]
