"""Whether a solve depends on the units of f and x."""
