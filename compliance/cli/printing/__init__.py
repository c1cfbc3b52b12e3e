"""What the terminal shows of each use case's answer."""
