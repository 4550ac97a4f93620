"""The time to solve each kind of simulation, beside the best peer."""
