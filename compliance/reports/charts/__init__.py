"""Vector pictures of an evaluation. They place numbers on a page, and calculate none."""
