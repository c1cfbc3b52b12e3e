"""The values that waiting exports lack, as the fields of their page, and the import's sentences in a page's words."""

import re
from collections.abc import Iterable

from werkzeug.datastructures import MultiDict

from compliance.actions.bringing_in import Plan
from compliance.base.bundle import digest_of
from compliance.records.kinds import KINDS
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.profile import PROFILES_FOLDER
from compliance.records.reading.form_values import typed_as
from compliance.scaffolds.labels import label_choice, reword_for_a_page
from compliance.web.field_parts import Input
from compliance.web.key_inputs import KeyInputs, find_offered_key, label_dotted, sort_keys
from compliance.web.site import view

_ON_A_PAGE = (
    (r",? like [\w.]+=\S*?( and [\w.]+=…)?(\.(?= |$)|$)", "."),
    (r"Import with --force to change the record", "To change the record, have it made again"),
    (r"Put that file beside it, and import again", "Add that file"),
    (r"Move those that are not its own to another folder", "Remove those that are not its own"),
    (r"Give each record's files a folder of their own", "Drop each record's files on their own"),
    (r"Tell them apart by a key that has means, or name the one to use", "Choose the one to use"),
    (r"Add it to the profile's \[record\], or give it with this import", "Add it to the profile"),
    (r" Put it in the header, as in .*?really logged\.", " Choose its unit in the profile."),
    (r"Map (the columns|them) in \[columns\].*?proposes how", "Choose its columns in the profile"),
    (
        r"column\. Add one that [^.]*\. It has no time either\..*",
        "column and no time. Have the profile read none of its columns. The import then asks for what it needs.",
    ),
    (r"Add one that [^.]*, or name it with \[columns\] \w+", "Choose that column in the profile"),
    (r"Or give the record their times, as .*", "Or give the start and the end of each, below."),
    (
        r'(?i)(name) (it|its clock|the right column) with \[columns\] \w+( = "…")?(; `.*?` proposes how)?',
        r"\1 \2 in the profile",
    ),
    (r", or add \[units\] time = .*? to the record", ", or choose its unit in the profile"),
    (r': \[data\] decimal = ","', ", in the profile."),
    (r"\[columns\] (\w+): (\".*?\") is not in", r"the column \2, which the profile reads as \1, is not in"),
    (r"\[(columns|units)\] gives", "the profile gives"),
    (r"list (\w+ \w+) under \[data\] ignore", r"have the profile not read \1"),
    (r"say how it is written, as with format = \"[^\"]*\"", "say in the profile how it is written"),
    (r"; correct format\.", "; say in the profile how it is written."),
    (r"Say where that stands too\.", "Have the profile read both, or neither."),
    (r"Number them (\d+ to \d+), as in the cycle", r"Number them \1 in the profile, as in the cycle"),
    (r"Log it in a table, and give \S+ curve = \{.*\}", "Add its analyzer's curve to the profile's values"),
    (r" or under \[sources\]", ""),
    (r"\b(in|under) \[(columns|units|data)\]( sentinels)?", "in the profile"),
    (
        r'Say which rows count, with rows, or choose with take = "first" or "last"',
        "Say in the profile which row counts",
    ),
    (r"\b(charge|cold|warm)_(air|start|up)\b(?=,| and|\.$)", r"\1 \2"),
    (r"^(tests|maps|calibrations)/\S*record\.toml(, line \d+)?", "The record"),
)


def reword_for_an_import(sentence: str) -> str:
    for in_the_terminal, on_a_page in _ON_A_PAGE:
        sentence = re.sub(in_the_terminal, on_a_page, sentence)
    return reword_for_a_page(sentence)


def list_origins(plan: Plan) -> list[tuple[str, str, str]]:
    """The label of each value of a new record, the value, and where it is from."""
    return [
        (label_dotted(key), label_choice(plan.values[key]), _name_origin(origin))
        for key, origin in plan.origins.items()
        if key in plan.values and key != "kind"
    ]


def _name_origin(origin: str) -> str:
    if origin.startswith(f"{PROFILES_FOLDER}/"):
        return "The profile"
    if record := view().records.get(origin):
        return f"The record {record.label}"
    return "The cell's set-up" if origin == LAB_FILE else re.sub(r"^\w+/(.*)/record\.toml$", r"The record \1", origin)


def name_part(export: str) -> str:
    """What the fields of one main export begin with."""
    return "e" + digest_of(export.encode())[:8]


def make_inputs(plan: Plan, given: dict[str, str], lab: Lab, insists: bool) -> list[Input]:
    """`given` also has the keys that were asked for and left blank. With `insists`, a required one is an error."""
    inputs = KeyInputs(plan.kind, lab, plan.values.get("procedure"))
    asked = plan.required | plan.wanted
    kept = {key: text for key, text in given.items() if text or key in asked or key not in plan.values}
    parts = []
    for key in sort_keys(plan.kind, kept | asked):
        # Until a record can be read, nothing tells which of the blank ones it still wants.
        if given.get(key) == "" and key not in asked and plan.is_ready:
            continue
        text = given.get(key) or asked.get(key, PLACEHOLDER)
        problem = plan.wrong.get(key, ": Fill this in." if insists and key in plan.required else "")
        if part := inputs.make(key, f"{name_part(plan.export)}.{key}", text, problem):
            if part.shape.items and ";" in text:
                part = inputs.make(key, part.name, [item.strip() for item in text.split(";")], problem) or part
            if key in plan.required:
                part.label, part.hint = f"{part.label} (required)", re.sub(r"\.? ?Left out, .*", "", part.hint)
            parts.append(part)
    return parts


def read_values(posted: "MultiDict[str, str]", export: str, lab: Lab) -> dict[str, str]:
    """What was typed for a main export. A key that was added, and has no value yet, has a placeholder."""
    prefix = name_part(export)
    if (kind := posted.get(f"{prefix}:kind", "")) not in KINDS:
        return {}
    inputs, values = KeyInputs(kind, lab, None, posted), {}
    for key in _list_keys(posted, f"{prefix}."):
        if part := inputs.make(key, f"{prefix}.{key}", None):
            value = part.value()
            items = value if isinstance(value, list) else [] if value is None else [value]
            values[key] = "; ".join(map(typed_as, items))
    if added := find_offered_key(kind, posted.get(f"{prefix}:add", "")):
        values[added] = values.get(added) or PLACEHOLDER
    return values


def _list_keys(names: Iterable[str], prefix: str) -> list[str]:
    return [name.removeprefix(prefix) for name in names if name.startswith(prefix) and not name.endswith(":unit")]
