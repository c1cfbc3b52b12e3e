"""Keys, and making and validating PDF signatures."""

import warnings

# pyHanko's signers import DSA, which the product never uses. This must come before any of them is imported.
warnings.filterwarnings("ignore", message=".*DSA.*deprecated.*")
