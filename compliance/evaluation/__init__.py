"""From a bundle to an evaluation: the record is read, calculated and checked."""
