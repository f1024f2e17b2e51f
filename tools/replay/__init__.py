"""Show a finished run again."""
