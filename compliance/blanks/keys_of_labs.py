"""The keys of `lab.toml`."""

from compliance.blanks.keys import Glossary, set_up
from compliance.records import lab
from compliance.records.exports import Export
from compliance.records.particulars import Equipment

KEYS: Glossary = {
    lab.Lab: {
        "kind": set_up("What this file is"),
        "name": set_up("The lab's name, for its reports"),
        "address": set_up("Its address"),
        "accreditation": set_up("Its accreditation"),
        "logo": set_up("An image for its reports, relative to this file"),
        "templates": set_up("A folder of its own report templates, relative to this file"),
        "simulated": set_up("Whether to mark every page of its reports as simulated"),
        "instruments": set_up("An instrument, under the id that records name it by. Write one table for each"),
        "cylinders": set_up("A cylinder of analytical gas, under its id. Write one table for each"),
        "cells": set_up(
            "A cell's exports and its sampling system, under the cell's name. `check` asks for what it needs"
        ),
        "policy": set_up("The lab's own choices, where the rules leave one"),
    },
    lab.InService: {
        "first_used": set_up("The day it came into use, like 2026-01-13"),
        "last_used": set_up("The last day it was used"),
    },
    lab.Instrument: {
        "measures": set_up("Its channels, such as torque or nox; cvs_flow for a CVS"),
        "full_scale": set_up("Each range, with its unit"),
        "type": set_up("For a CVS, a sampling system or a dryer"),
        "principle": set_up("How an analyzer measures, if not as is usual for its gas"),
        "description": set_up("What it is"),
        "make": set_up("Who made it"),
        "model": set_up("Its model"),
        "serial": set_up("Its serial number"),
        "interval": set_up("How long a calibration lasts; never longer than the rule's", "d"),
        "verification_interval": set_up("How long a CVS's propane check lasts", "d"),
        "check_intervals": set_up("How long each of its analyzer checks lasts", "d"),
    },
    lab.Cylinder: {
        "serves": set_up("The ids of the analyzers that it is piped to"),
        "measures": set_up("The gases that it is for, where an analyzer reads several"),
        "purpose": set_up("What it is used as"),
        "expires": set_up("The day its certificate expires, like 2026-11-30"),
        "contents": set_up("What it holds"),
        "certificate": set_up("Its certificate's number"),
    },
    Export: {
        "columns": set_up("For a channel that the cell's exports call otherwise: the column's own name"),
        "units": set_up("For a channel whose column states no unit: the unit that the cell logs"),
        "ignore": set_up("Columns of its exports not to read, though their names are channels"),
        "decimal": set_up("The decimal mark of its exports"),
        "sentinels": set_up("The numbers or words by which it marks no reading, like [-9999]"),
        "sheet": set_up("The sheet that holds the log, if it exports workbooks"),
        "dry": set_up("The gases and air flows that it exports on a dry basis"),
        "corrected": set_up("Corrections that it makes before it exports, and that are not made again"),
    },
    lab.Cell: {
        "single_probe": set_up("Raw: whether one probe serves all the analyzers"),
        "hc_line_heated": set_up("Whether the HC line is heated"),
        "hc_line_temperature": set_up("The HC line's temperature, if it is not logged", "degC"),
        "nox_line_heated": set_up("Whether the NOx line is heated"),
        "nox_line_temperature": set_up("The NOx line's temperature, if it is not logged", "degC"),
        "heated_filter": set_up("Raw: whether the sample goes through a heated filter"),
        "air_flow_method_reported": set_up("Raw: whether the method of measuring air flow was reported"),
        "integrated_hc_and_nox": set_up("Dilute: whether HC and NOx that are not logged are measured continuously"),
        "complete_mixing": set_up("Dilute: whether exhaust and air are completely mixed ahead of the probe"),
        "no_condensation": set_up("Dilute: whether the system keeps water from condensing"),
        "tunnel_temperature": set_up("Dilute: the temperature at the HC probe, if it is not logged", "degC"),
        "heat_exchanger": set_up("Dilute: whether the CVS has a heat exchanger"),
        "flow_compensation": set_up("Dilute: whether the CVS has flow compensation"),
        "sample_flow": set_up("Dilute: how the sample's flow is controlled"),
        "background_before_mixing": set_up("Dilute: whether the background is sampled ahead of the exhaust's entry"),
        "background_every_mode": set_up("Dilute: whether the background is sampled in every mode"),
        "background_flow_constant": set_up("Dilute: whether the background's flow is constant"),
        "tunnel_pressure_held": set_up("Whether the tunnel's pressure is held as 1065.140(c)(2) asks"),
        "pm_dilution_verified": set_up("Whether PM is diluted as 1065.140(e) asks"),
        "proportional_by_design": set_up("Whether sampling is proportional by design, as 1065.545(c) allows"),
        "equipment": set_up("The cell's equipment. Printed, and not judged"),
    },
    Equipment: {
        "dynamometer": set_up("The dynamometer"),
        "probes": set_up("The sample probes"),
        "dilution": set_up("The dilution system"),
        "lines": set_up("The sample lines"),
        "storage_media": set_up("The bags and filters"),
    },
    lab.Policy: {
        "limits": set_up("A limit that the lab tightens, confirms or replaces, under its key in `compliance rules`"),
        "standard_deviation": set_up("Whether standard deviations divide by n - 1 or by n"),
        "drop_unchoked_points": set_up("Whether a venturi calibration's unchoked points are dropped"),
    },
    lab.LimitPolicy: {
        "min": set_up("The lower bound, with its unit"),
        "max": set_up("The upper bound, with its unit; for a ± limit, both sides"),
        "confirmed": set_up("Whether the lab has confirmed an unconfirmed limit"),
        "source": set_up("Where the lab's limit is laid down"),
    },
}
