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


# What each principle can read. One that is not here is a spectrometer, which can read many gases.
READ_BY = {
    "fid": ("hc", "hc_cutter", "ch4", "c2h6"),
    "gc-fid": ("ch4", "c2h6"),
    "gc-ecd": ("n2o",),
    "cld": ("nox",),
    "nduv": ("nox",),
    "ndir": ("co", "co2", "n2o"),
}
