"""Designing a network before it is observed: its precision, its control, and what it lacks."""
