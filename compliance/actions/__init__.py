"""The use cases, which the command line calls. They know no flags and no terminal."""
