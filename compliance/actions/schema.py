"""The use case `schema`: the JSON Schema of a kind of record, or of a result."""

from pathlib import Path

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.output import result_schema_text
from compliance.scaffolds.request import MODELS, find_kind
from compliance.scaffolds.schemas import schema_text
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.files import has_content

RESULT = "result"


def make_schema(kind: str | None) -> bytes:
    """The schema of a kind of record or, for "result", that of what `check` gives."""
    if kind is None:
        sentence = (
            f"Name a kind: {listed([*MODELS, RESULT], 'or')}. To write the schemas of all the kinds, name a folder."
        )
        raise InputError(sentence, fields=("output",))
    if kind.lower() == RESULT:
        return result_schema_text().encode()
    return schema_text(find_kind(kind)).encode()


def save_schemas(kind: str | None, folder: Path, force: bool = False) -> list[Path]:
    """Write one schema into a folder or, with no kind, those of all the records. Return their paths."""
    if folder.suffix.lower() == ".json":
        sentence = f"Each schema is named after its kind, so {folder} cannot be used. Name a folder."
        raise InputError(sentence, fields=("output",))
    names = list(MODELS) if kind is None else [kind]
    files = {folder / f"{name.lower()}.json": make_schema(name) for name in names}
    changed = [path for path, content in files.items() if not has_content(path, content)]
    for path in changed:
        require_writable(path, (), force)
    for path in changed:
        write_whole(path, files[path], replace=force)
    return list(files)
