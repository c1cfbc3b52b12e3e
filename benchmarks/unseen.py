"""The mistakes that leave a test as an honest one could be, as docs/reference/mistakes.md lists them."""

import re

# Each pattern is of a mistake as the benchmark prints it: the channel or key, the kind, and its detail.
UNSEEN = {
    "a declared factor or limit that could be right": r"(deterioration|regeneration|limits)\..*",
    "a humidity that the air could have had": r"constants\.(intake|dilution)_dewpoint, .*",
    "a background that the air could have had": r"constants\.(hc|nox)_background, .*",
    "a contamination that the rule allows": r"analyzers\.hc\.(background_)?contamination, .*",
    "readings as of a cleaner engine": r"(nox|pm_mass), a tenth.*|hc, wrong unit really ppmC3",
    "two gases of like size, swapped": r"(co|ch4), swapped nox",
    "a sensor stuck with noise, where it could be steady": r"(cvs_temperature|ch4), stuck with noise",
    "the log of a like test": r"file, wrong file T-4\d\d",
}


def why_unseen(mistake: str) -> str:
    return next((reason for reason, pattern in UNSEEN.items() if re.fullmatch(pattern, mistake)), "")
