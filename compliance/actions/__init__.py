"""The use cases, one in each module. They take and return objects and bytes, and know no flags and no terminal.

Any of them may be called from several threads at once. Bad input raises `InputError`. Slow work says what it is doing
through `compliance.base.progress`. A document comes back as bytes, and `save` writes it.
"""
