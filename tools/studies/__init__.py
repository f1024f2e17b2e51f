"""Load and run a study."""
