"""Rendering, signing and verifying reports."""

import logging
import warnings

# pyHanko warns of DSA when it is imported, and logs a traceback for each signer that is merely unknown.
warnings.filterwarnings("ignore", message=".*DSA.*deprecated.*")
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
