"""Pack a run with its inputs, hand it to a worker, and take in its result."""
