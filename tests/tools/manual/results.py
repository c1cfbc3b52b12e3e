"""The JSON of a result: an example from the example lab, and the keys of the output model."""

import json
from collections.abc import Iterator
from typing import Any

import compliance
from compliance.evaluation.output import result_schema_text
from tests.tools.manual.markdown import ROOT, code, paragraphs, table

EXAMPLE = "calibrations/LEAK-0304"
WIDTH = 125
TYPE_WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}
Schema = dict[str, Any]


def _format_entry(key: str, value: object) -> str:
    return f'"{key}": {json.dumps(value, ensure_ascii=False)}'


def _format_finding(finding: dict[str, Any]) -> str:
    """Puts as many keys on a line as fit, where a line for each would fill several screens."""
    first, *entries = (_format_entry(key, value) for key, value in finding.items())
    lines = ["    {" + first]
    for entry in entries:
        if len(f"{lines[-1]}, {entry}}},") <= WIDTH:
            lines[-1] += f", {entry}"
        else:
            lines[-1] += ","
            lines.append(f"     {entry}")
    return "\n".join(lines) + "}"


def example() -> str:
    result = compliance.evaluate(ROOT / "fixtures" / "example-lab" / EXAMPLE) | {"path": f"lab/{EXAMPLE}"}
    entries = {key: _format_entry(key, value) for key, value in result.items()}
    entries["findings"] = '"findings": [\n' + ",\n".join(map(_format_finding, result["findings"])) + "\n  ]"
    return "```json\n{\n  " + ",\n  ".join(entries.values()) + "\n}\n```"


def _resolve(schema: Schema, definitions: Schema) -> Schema:
    return definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _describe_type(schema: Schema, definitions: Schema) -> str:
    schema = _resolve(schema, definitions)
    if "anyOf" in schema:
        return " or ".join(_describe_type(choice, definitions) for choice in schema["anyOf"])
    if "enum" in schema:
        return f"one of {code(*schema['enum'])}"
    if "const" in schema:
        return f"always {schema['const']}"
    if schema.get("type") == "array":
        return "list"
    return TYPE_WORDS.get(schema.get("type", ""), schema.get("type", "list"))


def _find_objects(schema: Schema, definitions: Schema) -> Iterator[tuple[str, Schema]]:
    """The objects with fixed keys that a value holds, each with the way to it: "", "[]" or ".NAME"."""
    schema = _resolve(schema, definitions)
    if "properties" in schema:
        yield "", schema
    for choice in schema.get("anyOf", ()):
        yield from _find_objects(choice, definitions)
    for keyword, step in (("items", "[]"), ("additionalProperties", ".NAME")):
        if isinstance(schema.get(keyword), dict):
            yield from ((step + way, inner) for way, inner in _find_objects(schema[keyword], definitions))


def _write_tables(path: str, model: Schema, definitions: Schema, written: list[Schema]) -> Iterator[str]:
    """The table of an object's keys, and then those of the objects inside it. Each object is written once."""
    written.append(model)
    rows = []
    for key, schema in model["properties"].items():
        name = code(key) if key in model.get("required", ()) else f"{code(key)} (optional)"
        rows.append((name, _describe_type(schema, definitions), schema["description"]))
    heading = f"### {code(path) or 'The top level'}"
    yield paragraphs(heading, model["description"], table(("Key", "Type", "Meaning"), rows))
    for key, schema in model["properties"].items():
        for way, inner in _find_objects(schema, definitions):
            if inner not in written:
                yield from _write_tables(f"{path}.{key}{way}".lstrip("."), inner, definitions, written)


def keys() -> str:
    schema = json.loads(result_schema_text())
    return paragraphs(*_write_tables("", schema, schema["$defs"], []))
