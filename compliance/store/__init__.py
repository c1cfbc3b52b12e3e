"""A lab's folder. No other package reads or writes it."""
