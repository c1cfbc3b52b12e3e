"""The product's own limits on the data of calibrations and checks. Outside one, a record is in doubt."""

from dataclasses import replace

from compliance.findings import Status
from compliance.findings.limit import Limit, Owner, at_least, at_most, within
from compliance.quantities import units
from compliance.quantities.units import CONCENTRATION, NUMBER, PERCENT, TEMPERATURE_DIFFERENCE

_BOUNDS = (
    at_most("reference.tolerance", "A reference's uncertainty, of the tolerance", 50, PERCENT),
    at_most("reference.gas", "Uncertainty of a gas, where the rule sets no limit", 2, PERCENT),
    at_most("instrument.range", "Highest reference, of the full scale", 150, PERCENT),
    Limit("cvs.air", "Inlet temperature of a CVS that draws only air", units.TEMPERATURE, 5, 60),
    Limit("cvs.slip", "A pump's Vo at its highest Xo, of its Do", PERCENT, 50, 102),
    at_least("cvs.propane.background", "Background HC, of which air's methane is part", 1.5, units.HYDROCARBONS),
    at_most("analyzer.gas", "Any concentration in an analyzer check", 500_000, CONCENTRATION),
    Limit("analyzer.pressure", "Absolute pressure in a dryer or a bubbler", units.PRESSURE, 50, 300),
    at_least("analyzer.quench.expected", "CO2 that a quench check expects of exhaust", 500, CONCENTRATION),
    at_most("analyzer.quench.wet", "NO in a quench check's wet gas, of what its water leaves", 103, PERCENT),
    within("analyzer.converter.no2", "A converter check's NOx against its NO, with no ozone", 10, PERCENT),
    Limit("analyzer.converter.unreacted", "NO that the ozone leaves", PERCENT, 10, 90),
    at_most("analyzer.leak.flow", "A sampling system's normal flow", 0.2, units.GAS_FLOW),
    at_most("analyzer.leak.vacuum", "Absolute pressure at the end of a vacuum's decay", 90, units.PRESSURE),
    at_least("analyzer.leak.volume", "Volume of a sampling system's vacuum side", 0.00005, units.GAS_VOLUME),
    within("analyzer.leak.warming", "Change of temperature during the decay", 5, TEMPERATURE_DIFFERENCE),
    at_most("analyzer.leak.resolution", "Leak that one step of the gauge stands for", 0.05, PERCENT),
    Limit("analyzer.response_factor.likely", "A FID's likely response to methane or ethane", NUMBER, 0.8, 1.35),
)
CALIBRATION_DEFAULTS = [replace(limit, owner=Owner.DEFAULT, outside=Status.MISSING) for limit in _BOUNDS]
