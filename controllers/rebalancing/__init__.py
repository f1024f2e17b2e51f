"""Rebalancers: from a snapshot to targets for idle taxis."""
