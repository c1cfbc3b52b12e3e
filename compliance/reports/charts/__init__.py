"""Vector pictures of an evaluation. `plot` places the numbers, and `shapes` draws them."""
