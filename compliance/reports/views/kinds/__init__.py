"""What is particular to the report of each kind of record. A module is found by the name of its kind.

Each has `complete_view(view, evaluation, case)`, which returns the view with that kind's parts filled in. A kind that
has no module gets those of `views.general`.
"""
