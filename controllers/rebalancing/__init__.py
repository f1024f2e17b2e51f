"""Rebalancers: from a snapshot to targets for idle taxis.

`auto`, `demand` and `flow` each hold the rebalancer of that name in `--rebalancer`. `supply` has
what they share.
"""
