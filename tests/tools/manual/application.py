"""The items that each part asks for in an application."""

from compliance.parts import PROCEDURES
from tests.tools.manual.markdown import code, paragraphs, table


def items() -> str:
    parts = []
    for application in filter(None, (procedure.standards.application for procedure in PROCEDURES)):
        rows = ((item.label, code(item.name), item.guidance) for item in application.items)
        parts += [f"## {application.cite()}", application.remark, table(("Item", "Name", "What to supply"), rows)]
    return paragraphs(*filter(None, parts))
