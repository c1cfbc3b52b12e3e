"""Units, channels, and values that remember where they came from."""
