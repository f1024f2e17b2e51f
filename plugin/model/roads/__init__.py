"""How long a drive takes: on empty roads, at signals, and in recorded traffic."""
