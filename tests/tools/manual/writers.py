"""Which function writes each block that the manual marks as generated."""

from functools import partial

from compliance.records.profile import Profile, ProfileFile
from tests.tools.manual import (
    application,
    channels,
    checks,
    evidence,
    fuels,
    keys,
    limits,
    readings,
    results,
    view_model,
)

WRITERS = {
    "application-items": application.items,
    "channels": channels.channels,
    "checks": checks.checks,
    "not-checked": checks.not_checked,
    "named-fuels": fuels.named_fuels,
    "fuel-specifications": fuels.specifications,
    "limits": limits.limits,
    "readings": readings.readings,
    "recalled-equations": readings.recalled_equations,
    "unconfirmed-limits": readings.unconfirmed_limits,
    "published": evidence.published,
    "certified": evidence.certified,
    "atom-balances": evidence.atom_balances,
    "other-evidence": evidence.other_evidence,
    "result-example": results.example,
    "result-keys": results.keys,
    "view-model": view_model.classes,
    "profile": partial(keys.write_profile_keys, Profile),
    "profile-file": partial(keys.write_profile_keys, ProfileFile),
    **keys.find_writers(),
}
