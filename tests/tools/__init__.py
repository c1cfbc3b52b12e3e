"""Tools for developers, which pytest does not run."""
