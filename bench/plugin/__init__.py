"""The time of PETSc programs with the plug-in, and without it."""
