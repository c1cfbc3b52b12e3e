"""Checks that the engine ran the right cycle, and followed it."""
