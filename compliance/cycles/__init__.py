"""Engine maps, test speeds, and the reference cycles that are made from them."""
