"""The sources of error behind a result, each with its size from the lab's records."""
