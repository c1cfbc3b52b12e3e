"""From a result to the figure that is compared with its standard."""
