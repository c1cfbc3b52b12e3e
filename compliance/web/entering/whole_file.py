"""Records that come or are corrected as whole files: workbook forms, and files too broken for a form."""

import posixpath
from collections.abc import Mapping, Sequence

from flask import flash, g, redirect, render_template, request
from flask.typing import ResponseReturnValue

from compliance.actions.files import FileInMemory
from compliance.actions.lab_reading import read_in_lab
from compliance.actions.saving import ConflictError, Edit, changing, require_inside, save_files
from compliance.actions.typed_records import Result, evaluate_unsaved, find_holder, is_free, require_past
from compliance.base.bundle import beside, digest_of
from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.load import read_record
from compliance.importing.filing import choose_folder
from compliance.lab.history.differences import find_differences
from compliance.records.reading.form_files import is_workbook_name, may_be_a_record
from compliance.records.reading.parse import read_document
from compliance.records.reading.toml_mending import toml_text
from compliance.records.summary import RecordSummary
from compliance.records.words import says_nothing
from compliance.web.access import visitor
from compliance.web.entering.correction import Correction
from compliance.web.entering.flow import find_next_page
from compliance.web.files import list_uploads
from compliance.web.site import site, view


def file_form(form: FileInMemory, others: Sequence[FileInMemory]) -> ResponseReturnValue:
    """Put a filled workbook form into the lab as it is, with the files that it names. Raises InputError."""
    record = read_record(form.name, form.content)
    require_past(form.name, record.date)
    folder = choose_folder(record.kind, record.id)
    name = f"{folder}/record{posixpath.splitext(form.name)[1].lower()}"
    given = {file.name: file.content for file in others if not may_be_a_record(file.name, file.content)}
    named = [file for file in read_record(name, form.content).files if beside(name, file) != name]
    if lacking := [file for file in named if file not in given]:
        raise InputError(f"{form.name} names {listed(lacking)}. Choose all the files together, each by its bare name.")
    files = {beside(name, file): given[file] for file in named} | {name: form.content}
    with changing(site().lab.folder):
        g.pop("view", None)
        holder = find_holder(view(), record.id)
        if holder and read_in_lab(view(), holder.name) == form.content:
            flash(f"{record.id} is in the lab already.")
            return redirect(find_next_page(holder.name, None), 303)
        if not is_free(view(), record.kind, record.id):
            raise InputError(f"The lab has another record {record.id}. Give {form.name} its own id, and send it again.")
        result = _require_readable(name, files, form.name)
        edits = [Edit(file, content) for file, content in files.items()]
        save_files(view().folder, edits, visitor().name, f"Entered from the workbook form {form.name}")
    flash(f"{record.id} is saved.")
    return redirect(find_next_page(name, result), 303)


def replace_record(summary: RecordSummary) -> ResponseReturnValue:
    """The page on which a workbook form is replaced by a corrected one, or a broken file's text is mended."""
    name, content = summary.name, read_in_lab(view(), summary.name)
    is_workbook = is_workbook_name(name)
    problems, status, differences = [mistake.sentence for mistake in read_document(name, content).mistakes], 200, None
    if request.method == "POST":
        text = request.form.get("text", "").replace("\r\n", "\r\n" if b"\r\n" in content else "\n")
        sent = b"".join(file.content for file in list_uploads("workbook")[:1]) if is_workbook else text.encode()
        try:
            return _replace(summary, content, sent)
        except ConflictError:
            problems, status, differences = [], 409, list(find_differences(name, content, sent))
        except InputError as error:
            problems, status = list(error.sentences), 422
    text = "" if is_workbook else request.form.get("text", toml_text(content))
    context = {"problems": problems, "differences": differences, "text": text, "was": digest_of(content)}
    return render_template("entry/replace.html", summary=summary, is_workbook=is_workbook, **context), status


def _replace(summary: RecordSummary, before: bytes, content: bytes) -> ResponseReturnValue:
    name, reason = summary.name, " ".join(request.form.get("reason", "").split())
    if content == before:
        flash("The record is like that already.")
        return redirect(find_next_page(name, None), 303)
    if request.form.get("was") != digest_of(before):
        raise ConflictError([name])
    if not content or says_nothing(reason):
        raise InputError("Give the corrected record, and say why it is changed.")
    record = read_record(name, content)
    if summary.id and record.id != summary.id:
        raise InputError(f"This is {record.id}, not {summary.id}. A correction keeps its record's id.")
    if record.date != summary.when:
        require_past("The corrected record", record.date)
    result = _require_readable(name, {name: content}, name)
    save_files(view().folder, [Edit(name, content, digest_of(before))], visitor().name, Correction.note, reason=reason)
    flash(f"{record.id} is saved.")
    return redirect(find_next_page(name, result), 303)


def _require_readable(name: str, files: Mapping[str, bytes], called: str) -> Result:
    require_inside(view().folder, name, files[name], view().lab_records.index.records.get(name, b""))
    result = evaluate_unsaved(view(), name, files)
    if errors := result.evaluation.errors:
        raise InputError(*(sentence.replace(name, called) for sentence in errors))
    return result
