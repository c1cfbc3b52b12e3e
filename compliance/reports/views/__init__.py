"""An evaluation arranged for a reader. `model` has the classes that the templates get."""
