"""Somebody who brings in exports, without a browser."""

import io
import re

from compliance.actions.history import read_history
from tests.support.typed import typed_in
from tests.support.web import Client


class Importer(Client):
    def drop(self, *paths, cell="Cell 1"):
        """A path may be a pair of a content and a name."""
        pairs = [path if isinstance(path, tuple) else (path.read_bytes(), path.name) for path in paths]
        return self.post("/import", {"cell": cell, "exports": [(io.BytesIO(held), name) for held, name in pairs]})

    def send(self, page, typed=(), **buttons):
        """Posts a page's form. A field is named by the end of its name, and the first that ends so is meant."""
        form = typed_in(page.text).to_dict(flat=False)
        for ending, text in dict(typed).items():
            form[next(name for name in form if name.endswith(ending))] = text
        return self.post(page.request.full_path, form | buttons)


def shown_in(page, ending):
    return next(text for name, text in typed_in(page.text).items() if name.endswith(ending))


def list_marked(page):
    """The names of the fields that have an error."""
    tags = re.findall(r'<(?:input|select)[^>]*aria-invalid="true"[^>]*>', page.text)
    return [re.search(r' name="([^"]*)"', tag)[1] for tag in tags]


def find_last_save(lab, name):
    return read_history(lab, [name]).changes[-1].change.saved.content
