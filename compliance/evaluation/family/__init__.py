"""An engine family: its tests, its deterioration factors and its results."""
