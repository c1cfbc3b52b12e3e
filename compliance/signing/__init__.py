"""Keys, and making and validating PDF signatures."""
