"""How the equations combine into the results of each kind of record."""
