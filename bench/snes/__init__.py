"""Seeded nonlinear systems, solved by the plug-in for SNES beside newtonls with LU."""
