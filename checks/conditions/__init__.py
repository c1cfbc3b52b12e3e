"""Checks of the air in the test cell, and of the engine's state before a test."""
