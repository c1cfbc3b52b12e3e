"""The keys that all records share, and those of `maintenance` and `family`."""

from compliance.base.wording import capital
from compliance.quantities.channels import CHANNELS
from compliance.records.base import Constants, DataFile, Deviation, Method, Record, Void
from compliance.records.exports import Corrected, ModeRun
from compliance.records.kinds.family import Family
from compliance.records.kinds.maintenance import Maintenance
from compliance.records.particulars import Customer, Item
from compliance.scaffolds.keys import OF_RESULTS, Glossary, each_run, one_off, set_up

FACTORS = 'Deterioration factors: a number multiplies (1.2), a quantity adds ("0.02 g/kWh"), or "assigned"'
FAMILY_LIMITS = "Family emission limits. Their decimals, as typed, set the rounding"

KEYS: Glossary = {
    Record: {
        "kind": set_up("What this record is"),
        "id": each_run("The lab's own name for this record"),
        "date": each_run("When it began, like 2026-03-10 or 2026-03-10T09:30:00"),
        "procedure": set_up("The part of 40 CFR that it is judged by"),
        "edition": set_up("The part's edition; left out, the date decides"),
        "operator": each_run("Who did the work"),
        "notes": one_off("Remarks for the report"),
        "location": set_up("Where the work was done, if not at the lab's address"),
        "authorized_by": each_run("Who authorizes the report"),
        "measurement_uncertainty": set_up("The lab's statement of uncertainty, for the report"),
        "customer": set_up("Whom the work was done for"),
        "item": each_run("The engine or the instrument as it came to the lab. Printed, and not judged"),
        "data": set_up("A table of readings. `compliance inspect FILE` shows how it is read"),
        "constants": each_run("Any channel that has one value throughout, and so has no column"),
        "columns": set_up("For a channel that the table calls otherwise: the column's own name"),
        "units": set_up("For a channel whose column states no unit: the unit that was logged"),
        "method": set_up("How it was measured"),
        "deviations": one_off("An approved departure from the rule, which waives one finding"),
        "void": one_off("Declares the record void, and so fails it"),
    },
    Constants: {
        name: each_run(capital(CHANNELS[name].label), CHANNELS[name].example) for name in Constants.model_fields
    },
    DataFile: {
        "file": each_run("The table's file, relative to this record"),
        "sheet": set_up("The sheet of a workbook, or the group of a recording, if the file has several"),
        "phase": set_up("The phase of all its rows, if each phase has its own file"),
        "dry": set_up('The gases and air flows on a dry basis, like ["co", "co2"]; [] if all are wet'),
        "ignore": set_up("Columns not to read, though their names are channels"),
        "decimal": set_up("The decimal mark, if the numbers leave it in doubt"),
        "sentinels": set_up("The numbers or words that stand for no reading, like [-9999]"),
        "clock_offset": each_run("How far this log's clock is ahead of the times in [modes]", "s"),
        "columns": set_up("Like [columns], for this file alone"),
        "units": set_up("Like [units], for this file alone"),
    },
    ModeRun: {
        "start": one_off('The time of its first row, like "0 s" or 09:30:00', "s"),
        "end": one_off("The time of its last row", "s"),
        "run": one_off("The run that counts, from 1. Left out, the last"),
        "reason": one_off("Why that run counts, for the report"),
    },
    Corrected: {
        "drift": set_up("The gases that are corrected for drift"),
        "humidity": set_up("Whether NOx is corrected for humidity"),
        "dry_to_wet": set_up("The gases that were measured dry, and are exported wet"),
        "alignment": set_up("The gases that are shifted for their analyzer's delay"),
    },
    Method: {
        "standard_temperature": set_up("The temperature that standard volumes and flows are stated at", "degC"),
        "venturi": set_up("Which venturi, if the CVS has several"),
    },
    Deviation: {
        "finding": one_off("The finding's id, as `compliance check` prints it"),
        "subject": one_off("The finding's subject, such as mode 5"),
        "reason": one_off("Why the rule was departed from"),
        "approved_by": one_off("Who approved it: somebody who did not do the work"),
        "regulator_approval": one_off("The number or date of the regulator's letter, which a failed check needs"),
    },
    Void: {"reason": one_off("Why it is void"), "decided_by": one_off("Who decided so")},
    Customer: {"name": set_up("The customer's name"), "contact": set_up("How to reach the customer")},
    Item: {
        "received": each_run("The day it came, like 2026-02-25"),
        "condition": each_run("Its condition on that day"),
        "selection": each_run("How it was chosen"),
    },
    Maintenance: {
        "instrument": set_up("The instrument's id in lab.toml"),
        "measures": set_up("The one channel that the work affects, if the instrument has several"),
        "work": each_run("What was done"),
        "extent": each_run(
            "What the work voids. major: every calibration and check; sample-path (a filter or line was opened): the "
            "leak check; response: the response check; minor: nothing"
        ),
        "voids": each_run("What else the lab holds to be void"),
    },
    Family: {
        "name": set_up("The family's name, as in its tests' [engine] family"),
        "manufacturer": set_up("Who makes its engines"),
        "model_year": each_run("The model year of the application"),
        "useful_life": set_up("The family's useful life", "h"),
        "tests": each_run("The ids of its emission-data tests"),
        "durability": each_run("The ids of the tests from which deterioration factors are derived"),
        "multiplicative": set_up("The pollutants whose derived factor multiplies"),
        "deterioration_basis": each_run("Where the declared factors come from"),
        "engine_selection": each_run("How the test engines were chosen, for the application"),
        "service_accumulation": each_run("How they accumulated service, for the application"),
        "deterioration": each_run(FACTORS),
        "limits": set_up(FAMILY_LIMITS, OF_RESULTS),
    },
}
