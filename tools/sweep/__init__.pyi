from .jobs.job_queue import Progress
from .runner import SweepResult, sweep
from .sizing import size_fleet

__all__ = ["Progress", "SweepResult", "size_fleet", "sweep"]
