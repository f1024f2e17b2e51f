"""Make some calls in a pool."""

from sumopool.tools.workers.pool import open_pool


def outcomes_of(calls, **pool_options):
    """Return each call's outcome, under the key that it has in `calls`."""
    with open_pool(**pool_options) as pool:
        for key, call in calls.items():
            pool.submit(key, call)
        return dict(pool.finished())
