"""The lists and the forms of `lab.toml`."""
