"""The calculations of a test under Part 1065."""
