"""Travel times and paths on the road network.

Everything outside asks the `Router`. It builds a `hierarchy` once per network, and `labels` on it
for each set of turn costs (`relabelling`).
"""
