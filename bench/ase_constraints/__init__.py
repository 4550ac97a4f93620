"""Seeded relaxations under the constraints and filters of ASE."""
