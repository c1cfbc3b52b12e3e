"""Checks of the air in the test cell, of the engine's state, and of the test fuel."""
