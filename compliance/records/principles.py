"""The principles on which gas analyzers work, and the gases that each can read."""

USUAL_PRINCIPLES = {
    "hc": "fid",
    "hc_cutter": "fid",
    "co": "ndir",
    "co2": "ndir",
    "nox": "cld",
    "ch4": "gc-fid",
    "c2h6": "gc-fid",
}


# The gases that each principle can read. Any other principle is a spectrometer's, which can read many gases.
READ_BY = {
    "fid": ("hc", "hc_cutter", "ch4", "c2h6"),
    "gc-fid": ("ch4", "c2h6"),
    "gc-ecd": ("n2o",),
    "cld": ("nox",),
    "nduv": ("nox",),
    "ndir": ("co", "co2", "n2o"),
}
