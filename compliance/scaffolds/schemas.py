"""A JSON Schema for each kind of record. It helps with typing; only `check` judges a record."""

import json
from collections.abc import Iterable
from functools import cache

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaValue

from compliance.parts import PROCEDURES
from compliance.records.keys import describe_member, keys_of
from compliance.records.shapes import Shape
from compliance.rules.cycle import NO_CYCLE
from compliance.scaffolds.request import MODELS, procedures_with

# The newest draft that Taplo and the common editors all read.
DRAFT = "http://json-schema.org/draft-07/schema#"
_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"
# These types are also read in quotes.
_IN_QUOTES = {"boolean": "^(true|false)$", "integer": _NUMBER, "number": _NUMBER}
_REPLACED = ("title", "description", "default", "unit", "in_a_copy")


@cache
def schema_text(kind: str) -> str:
    """The JSON Schema of a kind of file, as the text of a .json file."""
    generated = MODELS[kind].model_json_schema()
    schema = _adapt(generated, Shape(MODELS[kind]), generated.get("$defs", {}))
    cycles = [*(name for procedure in PROCEDURES for name in procedure.cycles), NO_CYCLE]
    choices = {"procedure": _in_any_case(procedures_with(kind), r"\s*"), "cycle": _in_any_case(cycles)}
    for name in choices.keys() & schema["properties"].keys():
        schema["properties"][name] = choices[name] | {"description": schema["properties"][name]["description"]}
    heading = {"$schema": DRAFT, "title": kind, "description": f'A file of engine-compliance with kind = "{kind}".'}
    return json.dumps(heading | schema, indent=2, ensure_ascii=False) + "\n"


def _adapt(generated: JsonSchemaValue, shape: Shape, definitions: JsonSchemaValue) -> JsonSchemaValue:
    """Adapts pydantic's schema to TOML, which has no null, and to a draft that ignores whatever is beside a $ref."""
    if "$ref" in generated:
        generated = definitions[generated["$ref"].rpartition("/")[2]]
    schema = {name: value for name, value in generated.items() if name not in _REPLACED}
    if "anyOf" in schema:
        options = [option for option in schema["anyOf"] if option.get("type") != "null"]
        if len(options) == 1 or shape.is_table:
            return _join([_adapt(option, shape, definitions) for option in options])
        return {"anyOf": options}
    if schema.get("type") == "array":
        items = schema.pop("prefixItems", None) or [schema["items"]]
        schema["items"] = _adapt(items[0], shape, definitions)
        return _join([schema["items"], schema]) if shape.takes_one else schema
    if schema.get("type") == "object":
        if shape.model:
            return _adapt_table(schema, shape.model, definitions)
        return _adapt_members(schema, shape, definitions)
    return _adapt_value(schema, shape)


def _adapt_table(schema: JsonSchemaValue, model: type[BaseModel], definitions: JsonSchemaValue) -> JsonSchemaValue:
    table: JsonSchemaValue = {"type": "object", "properties": {}, "additionalProperties": False}
    for key in keys_of(model):
        described = _adapt(schema["properties"][key.name], key.shape, definitions) | {"description": key.description}
        if key.default is not None:
            described["default"] = key.default
        table["properties"] |= dict.fromkeys(key.spellings, described)
        if key.required and len(key.spellings) > 1:
            table.setdefault("allOf", []).append({"anyOf": [{"required": [name]} for name in key.spellings]})
        elif key.required:
            table.setdefault("required", []).append(key.name)
    return table


def _adapt_members(schema: JsonSchemaValue, shape: Shape, definitions: JsonSchemaValue) -> JsonSchemaValue:
    """Spells out the names that a table's keys may have, since that is what an editor completes."""
    member = _adapt(schema["additionalProperties"], shape.member or Shape(), definitions)
    if not shape.names:
        return {"type": "object", "additionalProperties": member}
    described = {name: member | {"description": describe_member(str(name))} for name in shape.names}
    return {"type": "object", "properties": described, "additionalProperties": False}


def _adapt_value(schema: JsonSchemaValue, shape: Shape) -> JsonSchemaValue:
    if shape.choices and schema["type"] == "string":
        return {"enum": list(shape.choices)}
    if shape.choices and schema["type"] == "integer":
        return _or_text({"enum": list(shape.choices)}, f"^({'|'.join(map(str, shape.choices))})$")
    pattern = _IN_QUOTES.get(str(schema.get("type")))
    return _or_text(schema, pattern) if pattern else schema


def _join(options: list[JsonSchemaValue]) -> JsonSchemaValue:
    """Joins the forms of a key. Under anyOf, an editor would mark a whole table for one bad key, so that is merged."""
    if len(options) == 1:
        return options[0]
    table, alternative = options
    if table.get("type") != "object":
        return {"anyOf": options}
    return {**table, **alternative, "type": ["object", alternative["type"]]}


def _or_text(schema: JsonSchemaValue, pattern: str) -> JsonSchemaValue:
    """Also allows a text that matches the pattern, without offering it."""
    return {"anyOf": [schema, {"type": "string", "pattern": pattern}]}


def _in_any_case(words: Iterable[str], between: str = "") -> JsonSchemaValue:
    choices = list(dict.fromkeys(words))
    spelled = (between.join(map(_in_either_case, word)) for word in choices)
    return _or_text({"enum": choices}, rf"^\s*({'|'.join(spelled)})\s*$")


def _in_either_case(character: str) -> str:
    return f"[{character.lower()}{character.upper()}]" if character.isalpha() else character
