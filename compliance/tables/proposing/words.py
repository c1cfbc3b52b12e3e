"""The words in a column's name, each in one spelling: "tCellDewPt" and "Cell dew point" have the same."""

import re
import unicodedata
from functools import lru_cache

from compliance.tables.headers import LONGEST_NAME


def _spell(**words: str) -> dict[str, str]:
    return {spelling: word for word, others in words.items() for spelling in (word, *others.split())}


# A name with one of these words is about that thing. It cannot be a channel that has nothing to do with it.
_SUBJECTS = _spell(
    time="timestamp elapsed elps tm clock datetime zeit secs seconds",
    duration="dur",
    date="datum day",
    mode="",
    phase="",
    speed="spd rpm revolution revolutions revs tach tacho drehzahl neng nmot",
    torque="tq trq torq tqe tor md moment drehmoment",
    power="pwr pow hp bhp horsepower leistung",
    work="energy",
    throttle="throt thr pedal tps alpha accelerator app",
    temperature="temp tmp temperatur tmptr",
    pressure="press pres prs druck",
    flow="flw flo rate flowrate consumption cons qm qv mf mdot strom massenstrom verbrauch",
    volume="vol vmix",
    barometer="baro barometric bap",
    dewpoint="dew dewpt dpt tdew taupunkt",
    dp="deltap",
    dt="",
    drop="diff differential delta",
    depression="restriction restr vacuum depr",
    back="backpressure backpress ebp bp",
    humidity="hum humid humidy feuchte",
    rh="relhum phi",
    fuel="fb kraftstoff diesel gasoline petrol",
    air="luft",
    maf="airflow",
    intake="ia int intk combustion comb ansaug cair",
    iat="",
    ambient="amb atm atmos atmospheric atmosphere weather drybulb umgebung umgebungs",
    background="bg bkg bkgd bkgnd bkgrnd bck",
    exhaust="exh ex abgas stack efm",
    egt="",
    dilute="dil dilution diluted dair",
    cvs="cfv ssv venturi",
    tunnel="tunn tun",
    pump="pdp blower",
    lfe="laminar",
    oil="lube oel",
    coolant="cool clnt clt ect jacket kuehlwasser kuehlmittel",
    water="wtr h2o",
    cooler="cac intercooler aftercooler ic charge",
    block="",
    cylinder="cyl",
    head="cht",
    wall="",
    manifold="man mani manif plenum map imt boost",
    compressor="comp",
    urea="def adblue reductant",
    pm="part particulate particulates",
    filter="trap",
    line="",
    hc="thc uhc fid hydrocarbon hydrocarbons",
    hhc="hfid hthc",
    co="",
    lco="col",
    hco="coh",
    co2="",
    nox="",
    o2="oxygen",
    ch4="methane",
    n2o="",
    c2h6="ethane",
    cutter="nmc",
    setpoint=(
        "sp set setpt ref reference cmd cmnd command commanded demand demanded dmd dmnd dem target tgt desired des "
        "soll req request requested sched schedule scheduled trace"
    ),
    span="",
    zero="",
    # No channel has to do with any of these.
    other=(
        "control ctrl turbo turbine egr crankcase blowby rail fan wheel vehicle veh road gps wind gear trans "
        "transmission cam spark battery bearing bath chiller oven probe secondary 2dil aux bypass purge tracer tr "
        "nmhc no2 nh3 so2 n2 soot smoke opacity lambda afr ratio density dens bsfc bmep specific level factor trim "
        "friction loss inertia idle rated nom nominal limit lim alarm error err status state flag fault valve duty "
        "gain offset range delay volt volts voltage vt counter cntr min max minimum maximum peak std stdev stddev "
        "sd dev cov sigma variance slope saturation sat vapor vapour vap wetbulb return leak radiator "
        "cabin tire vent hvac heater axle roll roller starter alternator"
    ),
)
# These tell columns of one subject apart.
_DETAILS = _spell(
    engine="eng flywheel crankshaft",
    dyno="dyn dynamometer shaft brake flange inline absorber",
    cell="room lab testcell",
    inlet="in i supply",
    outlet="out o ot",
    sump="gallery gal pan",
    meter="mtr scale balance coriolis",
    mass="weight wt",
    molar="mol moles",
    load="",
    sensor="",
    position="pos",
    percent="pct",
    relative="rel",
    number="num nr no nbr index id",
    cycle="",
    step="stage point pt segment stufe",
    emissions="emission",
    sample="smp samp sampling smpl",
    total="tot sum cum cumulative accumulated integrated used",
    high="hi h",
    low="lo l",
    heated="hot",
    dry="",
    wet="zw",
    raw="direct",
    bag="bags",
    tailpipe="tp tail",
    feedgas="eo engineout engout feed",
    before="pre upstream us initial start begin",
    after="post downstream ds final end",
    mid="midbed",
    catalyst="cat doc dpf scr twc aftertreatment",
    tare="clean",
    gross="loaded",
    net="",
    reading="read indicated ind displayed dut uut response resp instrument",
    standard="master applied true certified bottle",
    found="asfound",
    left="asleft",
)
# What the cell or the engine's controller has worked out, and not measured.
_DERIVED = _spell(
    derived=(
        "ecu ecm pcm tcm tcu can obd j1939 spn eec1 inca epm calc calculated est estimate estimated model modeled "
        "modelled sim simulated corr corrected cor stp sae k kh inj injector injection injected cb cbal carbon "
        "theoretical xcp ccp etk etkc"
    )
)
_FILLERS = _spell(
    filler=(
        "avg average mean act actual meas measured value val fbk fdbk feedback con conc concentration bench analyzer "
        "analyser abs absolute gauge filt filtered obs observed test data channel ch of the at and local inst "
        "instant instantaneous continuous cont modal ndir cld hcld pmd gas limitadjusted"
    )
)
SUBJECTS = frozenset(_SUBJECTS.values())
_SPELLINGS = _SUBJECTS | _DETAILS | _DERIVED | _FILLERS
KNOWN = frozenset(_SPELLINGS.values())
# Most short spellings turn up by chance inside other words.
_JOINABLE = {spelling for spelling in _SPELLINGS if len(spelling) > 2} | {"co", "hc", "o2", "in", "rh", "zw"}
_PIECE = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_MOST_PIECES_IN_A_WORD = 4
_WRITTEN_APART = re.compile(
    r"(?i)(dew|set|engine|eng|as|blow|wet|dry|limit)[\W_]+(?=point|pt|out(?!let)|found|left|by|bulb|adjusted)"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ö": "Oe"})


@lru_cache(maxsize=20_000)
def words_of(name: str) -> tuple[str, ...]:
    """The words of a name, without those that say nothing. One that is not known stays as it is, in lower case."""
    text = unicodedata.normalize("NFKC", name[:LONGEST_NAME]).translate(_UMLAUTS)
    # Horiba's spDyno is a speed, but SP_Speed is a set point. The i of iENG_SPEED is no inlet.
    text = re.sub(r"^i(?=[A-Z])", "", re.sub(r"^sp(?=[A-Z])", "speed ", text))
    text = _WRITTEN_APART.sub(r"\1", text).replace("ppm", " ppm")
    words = [word for part in re.findall("[A-Za-z0-9]+", text) for word in _join(_PIECE.findall(part))]
    return tuple(word for word in words if word != "filler")


def plain_words(name: str) -> str:
    """A name as its own words in lower case, with a space between them: "DriftZero2" is "drift zero 2"."""
    return " ".join(_PIECE.findall(name[:LONGEST_NAME])).lower()


def _join(pieces: list[str]) -> list[str]:
    """Puts together again what capitals and digits have cut up, such as NOx and CO2."""
    words: list[str] = []
    while pieces:
        for count in range(min(len(pieces), _MOST_PIECES_IN_A_WORD), 0, -1):
            joined = "".join(pieces[:count]).lower()
            if joined in _SPELLINGS:
                found = [_SPELLINGS[joined]]
                break
        else:
            # A formula may be run together with other words, as in EGRCO2 and NOxwet.
            with_next = _split("".join(pieces[:2]).lower()) if pieces[1:] else None
            count, found = (2, with_next) if with_next else (1, _split(joined) or [joined])
        words += found
        pieces = pieces[count:]
    return words


@lru_cache(maxsize=20_000)
def _split(text: str, is_first: bool = True) -> list[str] | None:
    """Splits words that are run together, as in FUELFLOW or toil."""
    if text in _JOINABLE:
        return [_SPELLINGS[text]]
    for cut in range(min(len(text) - 2, 12), 0, -1):
        head = text[:cut]
        is_a_word = head in _JOINABLE or (is_first and head in ("t", "p", "q", "n", "m") and len(text) > 3)
        if is_a_word and (rest := _split(text[cut:], is_first=False)):
            return [_SPELLINGS.get(head, head), *rest]
    return None
