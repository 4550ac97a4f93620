"""How many AMPL models and CUTEst problems are solved, and at what cost."""
