"""A JSON Schema for each kind of record. It helps with typing; only `check` judges a record."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from compliance.parts import PROCEDURES
from compliance.records.fields import KnownWords, OneOrMany, parse_when
from compliance.records.shapes import in_order
from compliance.rules.cycle import NO_CYCLE
from compliance.scaffolds.glossary import member_description
from compliance.scaffolds.request import MODELS, procedures_with
from compliance.scaffolds.shapes import slots_of

# The newest draft that Taplo and the common editors all read.
DRAFT = "http://json-schema.org/draft-07/schema#"
_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"
# JSON has no dates: an editor hands one over as text, and a TOML library as a type of its own.
_DATE = {"not": {"type": ["number", "boolean", "array", "object"]}, "pattern": r"^\s*\d{4}-?\d\d-?\d\d"}


def _or_text(schema: JsonSchemaValue, pattern: str) -> JsonSchemaValue:
    """For what is also read in quotes or in another spelling, which is not worth offering."""
    return {"anyOf": [schema, {"type": "string", "pattern": pattern}]}


def _in_any_case(words: Iterable[str], between: str = "") -> JsonSchemaValue:
    choices = list(dict.fromkeys(words))
    spelled = (between.join(f"[{c.lower()}{c.upper()}]" if c.isalpha() else c for c in word) for word in choices)
    return _or_text({"enum": choices}, rf"^\s*({'|'.join(spelled)})\s*$")


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and the records' validators take more than their types say."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def bool_schema(self, schema: core_schema.BoolSchema) -> JsonSchemaValue:
        return _or_text(super().bool_schema(schema), "^(true|false)$")

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return _or_text(super().int_schema(schema), _NUMBER)

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return _or_text(super().float_schema(schema), _NUMBER)

    def literal_schema(self, schema: core_schema.LiteralSchema) -> JsonSchemaValue:
        choices = list(schema["expected"])
        if isinstance(choices[0], int):
            return _or_text({"enum": choices}, f"^({'|'.join(map(str, choices))})$")
        return _or_text({"enum": choices}, "^natural") if "natural" in choices else {"enum": choices}

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        listed = super().tuple_schema(schema)
        if "prefixItems" in listed:
            listed["items"] = listed.pop("prefixItems")[0]
        return listed

    def function_plain_schema(self, schema: core_schema.PlainValidatorFunctionSchema) -> JsonSchemaValue:
        if schema["function"]["function"] is parse_when:
            return dict(_DATE)
        needs_a_unit = schema.get("json_schema_input_schema", {}).get("type") == "str"
        return {"type": "string" if needs_a_unit else ["string", "number"]}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        inner = super().function_before_schema(schema)
        return {"anyOf": [inner["items"], inner]} if schema["function"]["function"] is OneOrMany.func else inner

    def function_after_schema(self, schema: core_schema.AfterValidatorFunctionSchema) -> JsonSchemaValue:
        words = schema["function"]["function"]
        return {"enum": in_order(words)} if isinstance(words, KnownWords) else super().function_after_schema(schema)

    def dict_schema(self, schema: core_schema.DictSchema) -> JsonSchemaValue:
        """Known keys are spelled out, since that is what an editor completes."""
        member = self.generate_inner(schema["values_schema"])
        if names := self.generate_inner(schema["keys_schema"]).get("enum"):
            described = {name: member | {"description": member_description(name)} for name in names}
            return {"type": "object", "properties": described, "additionalProperties": False}
        return {"type": "object", "additionalProperties": member}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        model: type[BaseModel] = schema["cls"]
        generated, slots = super().model_schema(schema)["properties"], slots_of(model)
        table: JsonSchemaValue = {"type": "object", "properties": {}, "additionalProperties": False}
        for slot in slots:
            said = {"description": slot.key.description} | ({} if slot.default is None else {"default": slot.default})
            table["properties"] |= dict.fromkeys(slot.spellings, generated[slot.name] | said)
            if slot.required and slot.spellings[1:]:
                table.setdefault("allOf", []).append({"anyOf": [{"required": [one]} for one in slot.spellings]})
            elif slot.required:
                table.setdefault("required", []).append(slot.name)
        return table


def _inlined(part: Any, definitions: dict[str, Any]) -> Any:
    """This draft ignores what stands beside a reference, and that is where a key's description is."""
    if isinstance(part, list):
        return [_inlined(one, definitions) for one in part]
    if not isinstance(part, dict):
        return part
    own = {key: _inlined(value, definitions) for key, value in part.items() if key != "$ref"}
    return _inlined(definitions[part["$ref"].rpartition("/")[2]], definitions) | own if "$ref" in part else _joined(own)


def _joined(schema: JsonSchemaValue) -> JsonSchemaValue:
    """A table and its other form as one schema. Under anyOf, an editor would mark the whole table for one bad key."""
    table, other = schema.get("anyOf", ({}, {}))[:2]
    if table.get("type") != "object":
        return schema
    other_types = other["type"] if isinstance(other["type"], list) else [other["type"]]
    rest = {key: value for key, value in schema.items() if key != "anyOf"}
    return {**table, **other, **rest, "type": ["object", *other_types]}


@cache
def schema_text(kind: str) -> str:
    generated = MODELS[kind].model_json_schema(schema_generator=_ForToml)
    schema = _inlined(generated, generated.pop("$defs", {}))
    cycles = [*(name for procedure in PROCEDURES for name in procedure.cycles), NO_CYCLE]
    choices = {"procedure": _in_any_case(procedures_with(kind), r"\s*"), "cycle": _in_any_case(cycles)}
    for name in choices.keys() & schema["properties"].keys():
        schema["properties"][name] = choices[name] | {"description": schema["properties"][name]["description"]}
    heading = {"$schema": DRAFT, "title": kind, "description": f'A file of engine-compliance with kind = "{kind}".'}
    return json.dumps(heading | schema | heading, indent=2, ensure_ascii=False) + "\n"
