"""Checks of the sampling system, its filters and their weighing."""
