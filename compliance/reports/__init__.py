"""An evaluation as a web page, a PDF or a workbook. Objects come in, and text or bytes go out."""

import logging
import warnings

# pyHanko warns of DSA when it is imported, and logs a traceback for each signer that is merely unknown.
# The other libraries log what they make of a damaged file, which `verify` says itself.
warnings.filterwarnings("ignore", message=".*DSA.*deprecated.*")
for _name in ("pyhanko", "pyhanko_certvalidator", "fontTools"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
