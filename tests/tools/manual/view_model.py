"""The classes that a lab's templates get, with the docstring of each attribute."""

import ast
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from compliance.reports.views import model
from tests.tools.manual.markdown import code, paragraphs, read, table


def _list_attributes(definition: ast.ClassDef) -> Iterator[tuple[str, str, str]]:
    """Python keeps no docstring of an attribute, so they are read from the source."""
    for statement, following in pairwise(definition.body):
        if isinstance(statement, ast.AnnAssign) and isinstance(following, ast.Expr):
            meaning = " ".join(following.value.value.split())
            yield code(statement.target.id), _describe_type(ast.unparse(statement.annotation)), meaning


def _describe_type(annotation: str) -> str:
    annotation = annotation.replace("'", "").removesuffix(" | None")
    if annotation.endswith(", ...]"):
        return f"list of {_describe_type(annotation.removeprefix('tuple[').removesuffix(', ...]'))}"
    words = {"str": "text", "Style": "text", "int": "whole number", "bool": "true or false", "tuple[str, str]": "pairs"}
    return (words | {"Element": "elements"}).get(annotation, code(annotation))


def classes() -> str:
    definitions = [node for node in ast.parse(read(Path(model.__file__))).body if isinstance(node, ast.ClassDef)]
    return paragraphs(
        *(
            paragraphs(
                f"### {code(definition.name)}",
                ast.get_docstring(definition),
                table(("Attribute", "Type", "Meaning"), _list_attributes(definition)),
            )
            for definition in reversed(definitions)
        )
    )
