"""What a browser would post from a page as it stands."""

from html.parser import HTMLParser
from typing import Any

from werkzeug.datastructures import MultiDict


class _Inputs(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pairs: list[list[Any]] = []
        self.open: str | None = None

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        keys = dict(attributes)
        is_sent = keys.get("type") not in ("checkbox", "radio", "file") or "checked" in keys
        if tag in ("select", "textarea") and "name" in keys:
            self.open = tag
            self.pairs.append([keys["name"], None if tag == "select" else ""])
        elif tag == "option" and self.open and (self.pairs[-1][1] is None or "selected" in keys):
            self.pairs[-1][1] = keys["value"]
        elif tag == "input" and "name" in keys and is_sent:
            self.pairs.append([keys["name"], keys.get("value") or ""])

    def handle_data(self, text: str) -> None:
        if self.open == "textarea":
            self.pairs[-1][1] += text

    def handle_endtag(self, tag: str) -> None:
        if tag == self.open:
            self.open = None


def typed_in(html: str) -> MultiDict[str, str]:
    inputs = _Inputs()
    inputs.feed(html)
    return MultiDict([tuple(pair) for pair in inputs.pairs])
