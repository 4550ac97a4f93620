"""Seeded problems with known answers, and an independent judge of where a solve has ended."""
