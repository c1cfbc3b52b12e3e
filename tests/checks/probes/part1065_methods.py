"""The limits of Part 1065 on weighing, dilution, bags, a cold start and humidity; and the lowest f of Part 90."""

from tests.checks.probes import both_ways, probe
from tests.checks.sampling.test_weighing import weighed
from tests.support.molar import CVS, WATER, steady, transient, with_pm

DIESEL = ["part1039"]


@probe("weighing.room", "method.weighing.room", [60], [59], DIESEL)
def minutes_in_range(lab, procedure, x):
    return weighed(lab, settled=x)


@probe("weighing.zero_and_span", "method.weighing.zero_and_span", [0, 720], [721], DIESEL)
def minutes_since_the_span(lab, procedure, x):
    return weighed(lab, spanned=x)


@probe("weighing.session", "method.weighing.session", [4800], [4801], DIESEL)
def minutes_of_the_session(lab, procedure, x):
    return weighed(lab, length=x)


@probe("weighing.references", "method.weighing.references", [2], [1], DIESEL)
def reference_filters(lab, procedure, x):
    return weighed(lab, reference_changes=["1 ug"] * x)


@both_ways("weighing.change.at_least", "method.weighing.change", 10, procedures=DIESEL)
def micrograms(lab, procedure, x):
    return weighed(lab, volume=0.01, reference_changes=["0 ug", f"{x} ug"])


@probe("weighing.change", "method.weighing.change", [9.95, -9.95], [10.05, -10.05], DIESEL)
def percent_of_the_pm_at_the_standard(lab, procedure, x):
    """C1 weights this engine's power to 53.83 kW. At 0.02 g/kWh in 20 mol/s, 41.57 mol hold 621.6 µg."""
    return weighed(lab, reference_changes=["0 ug", f"{x * 6.216} ug"])


@probe("conditions.weighing.dewpoint", "conditions.weighing.dewpoint", [8.5, 10.5], [8.4, 10.6], DIESEL, "missing")
def dew_point_of_the_room(lab, procedure, x):
    return with_pm(steady(lab, procedure, sampling="dilute"), constants={"weighing_dewpoint": f"{x} degC"})


def diluted(lab, in_the_tunnel, in_the_sampler=1):
    draft = steady(lab, "part1039", sampling="dilute").put("dilution_flow [mol/s]", 19.0)
    draft.put("dilution_flow [mol/s]", 20 - 20 / in_the_tunnel, 0).put(CVS, 20.0)
    return with_pm(draft, constants={"pm_secondary_volume": f"{1 - 1 / in_the_sampler} m3"})


@probe("sampling.dilution_ratio", "sampling.dilution_ratio", [5, 7], [4.99, 7.01], DIESEL)
def overall(lab, procedure, x):
    return diluted(lab, x)


@probe("sampling.dilution_ratio.primary", "sampling.dilution_ratio.primary", [2], [1.99], DIESEL)
def primary(lab, procedure, x):
    return diluted(lab, x, 3)


@probe("sampling.dilution_ratio.stated", "sampling.dilution_ratio.stated", [104.5], [105.5], DIESEL, "missing")
def stated(lab, procedure, x):
    """Mode 1 burns 21.85 kg/h, which with no excess air makes 3.268 mol/s of the tunnel's 20."""
    return with_pm(
        steady(lab, procedure, sampling="dilute"), particulate={"minimum_dilution_ratio": x / 100 * 20 / 3.268}
    )


@probe("conditions.cold_start", ("conditions.cold_start", "oil"), [20, 30], [19.9, 30.1], DIESEL)
def oil(lab, procedure, x):
    return transient(lab, cold_start={"oil_temperature": f"{x} degC"})


@both_ways("conditions.humidity", "conditions.humidity", 0.0025, procedures=DIESEL, status="missing")
def humidity(lab, procedure, x):
    lowest, highest = sorted((WATER, WATER + x))
    return steady(lab, procedure, humidity={"lowest": f"{lowest} mol/mol", "highest": f"{highest} mol/mol"})


@probe("sampling.bags", ("sampling.bags", "samples"), [30], [30.1], DIESEL)
def samples_read(lab, procedure, x):
    return steady(lab, procedure, sampling="dilute", bags={"samples_read_after": f"{x} min"})


@probe("sampling.bags", ("sampling.bags", "zero and span"), [30], [30.1], DIESEL)
def bag_analyzers_spanned(lab, procedure, x):
    return steady(lab, procedure, sampling="dilute", bags={"zero_and_span_after": f"{x} min"})


@probe("sampling.bags.background", ("sampling.bags", "backgrounds"), [60], [60.1], DIESEL)
def backgrounds_read(lab, procedure, x):
    return steady(lab, procedure, sampling="dilute", bags={"backgrounds_read_after": f"{x} min"})


@probe("analyzer.contamination.at_least", "analyzer.contamination.background", [2], [2.01], DIESEL)
def background_system(lab, procedure, x):
    stated = {"contamination": "0.1 ppmC", "background_contamination": f"{x} ppmC"}
    return steady(lab, procedure, sampling="dilute", analyzers={"hc": stated})


@probe("conditions.atmosphere.lowest", "conditions.atmosphere", [0.9601], [0.96], ["part90"])
def lowest_f(lab, procedure, x):
    constants = {"barometer": f"{99 / x} kPa", "intake_humidity": "0 g/kg", "intake_temperature": "298 K"}
    return lab.test(procedure, constants=constants)
