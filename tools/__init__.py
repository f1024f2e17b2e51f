"""Work offline: plans, imports, validation, reports and sweeps."""
