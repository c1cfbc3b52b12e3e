"""The mistakes that leave data which an honest test could have given, as docs/mistakes.md lists them."""

import re

# Each pattern is of a mistake as the benchmark prints it: the channel or key, the kind, and its detail.
UNSEEN = {
    "a declared factor that could be right": r"(deterioration|regeneration)\..*",
    "a humidity that the air could have had": r"constants\.(intake|dilution)_dewpoint, .*",
    "a background that the air could have had": r"constants\.(hc|nox)_background, .*",
    "a contamination that the rule allows": r"analyzers\.hc\.(background_)?contamination, .*",
    "NOx or PM as of a cleaner engine": r"(nox|pm_mass), a tenth.*",
    "two gases of like size, swapped": r"(co|ch4), swapped nox",
    "a tunnel's temperature that looks controlled": r"cvs_temperature, stuck with noise",
}


def why_unseen(mistake: str) -> str:
    return next((reason for reason, pattern in UNSEEN.items() if re.fullmatch(pattern, mistake)), "")
