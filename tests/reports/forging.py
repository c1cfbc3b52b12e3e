"""Reports as a dishonest lab would make them: changed first, and then properly signed."""

import hashlib
import json
from dataclasses import replace
from io import BytesIO

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

from compliance.checking import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit.archive import Scope, audit
from compliance.reports.evidence.manifest import Imprint, Manifest
from compliance.reports.evidence.packing import pack
from compliance.reports.evidence.unpacking import Evidence
from compliance.reports.pages import Report, print_html
from compliance.reports.pdf import Attachment, render_pdf
from compliance.signing.own_key import load_own_identity
from compliance.signing.pades import SignatureOptions, certify
from compliance.store.bundles import Folders
from compliance.verification.outcome import Verification
from compliance.verification.recomputation import recompute
from compliance.verification.signed import SignedResult

MANIFEST, RESULT = "report-manifest.json", "report-result.json"
IMPRINT = Imprint.new()


class Forgery:
    """Left as it is, it signs an honest report. The manifest's digests follow whatever is changed."""

    def __init__(self, record, registry=None, embed=True):
        registry, self.identity, self.imprint = registry or installed_checks(), load_own_identity(), IMPRINT
        evaluation = Evaluator(registry).evaluate([Folders().load(record)[0]])[0]
        self.html = print_html(Report(evaluation, self.imprint, {}, self.identity.signatory, embed))
        self.files = {one.name: one.content for one in pack(evaluation, registry, self.imprint, embed)}
        self.manifest, self.result = json.loads(self.files[MANIFEST]), json.loads(self.files[RESULT])
        self.updates = []

    def attachment_of(self, name):
        return next(one["attachment"] for one in self.manifest["inputs"] if one["name"].endswith(name))

    def finding(self, finding_id):
        return next(finding for finding in self.result["findings"] if finding["id"] == finding_id)

    def rewrite(self, old, new, count=-1):
        assert old in self.html
        self.html = self.html.replace(old, new, count)

    def sign(self, path, mend_digests=True):
        if mend_digests:
            self.files[RESULT] = json.dumps(self.result).encode()
            own = filter(None, map(self.manifest.get, ("result", "expectations", "workbook")))
            for one in (*self.manifest["inputs"], *own):
                if (content := self.files.get(one["attachment"])) is not None:
                    one |= {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        self.files[MANIFEST] = json.dumps(self.manifest).encode()
        attachments = [Attachment(name, data, "", "Data", self.imprint.issued) for name, data in self.files.items()]
        rendered = render_pdf(self.html, attachments)
        for change in self.updates:
            rendered = replace(rendered, pdf=updated(rendered.pdf, change))
        path.write_bytes(certify(rendered, self.identity, SignatureOptions()))
        return path


class Unsigned:
    """A report's evidence alone, for the tests that are of no page or signature. `product` is what it claims."""

    finding = Forgery.finding

    def __init__(self, record, is_audit=False, **product):
        registry = installed_checks()
        bundle = Folders().whole(record)[0] if is_audit else Folders().load(record)[0]
        evaluation = audit(bundle, Scope(), registry) if is_audit else Evaluator().evaluate([bundle])[0]
        self.files = {one.name: one.content for one in pack(evaluation, registry, IMPRINT, False)}
        self.manifest, self.result = json.loads(self.files[MANIFEST]), json.loads(self.files[RESULT])
        self.manifest["product"] |= product
        self.inputs = dict(bundle.files)

    def verified(self):
        manifest, suites = Manifest.model_validate(self.manifest), self.files["report-expectations.json"]
        found = Verification("report.pdf", inputs=self.inputs)
        signed = SignedResult.model_validate_json(json.dumps(self.result))
        recompute(found, Evidence(manifest, self.inputs, b"", b"", suites), signed, installed_checks())
        return found


def updated(pdf, change):
    writer, output = IncrementalPdfFileWriter(BytesIO(pdf)), BytesIO()
    change(writer)
    writer.write(output)
    return output.getvalue()


def thing(given):
    """Python's values as PDF objects; text that starts with a slash is a name."""
    if isinstance(given, generic.PdfObject):
        return given
    if isinstance(given, dict):
        return generic.DictionaryObject({generic.NameObject(key): thing(one) for key, one in given.items()})
    if isinstance(given, list):
        return generic.ArrayObject(map(thing, given))
    if isinstance(given, str):
        return generic.NameObject(given) if given.startswith("/") else generic.TextStringObject(given)
    return generic.NumberObject(given)


def white_box(writer):
    form = thing({"/Type": "/XObject", "/Subtype": "/Form", "/BBox": [0, 0, 612, 792]})
    return writer.add_object(generic.StreamObject(form, stream_data=b"1 g 0 0 612 792 re f"))


def paint_over_the_verdict(writer):
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"1 g 40 620 540 130 re f")))


def annotate(**entries):
    def change(writer):
        page = writer.find_page_for_modification(0)[0]
        annotation = {"/Type": "/Annot", "/Rect": [40, 620, 580, 750], "/F": 4, "/AP": {"/N": white_box(writer)}}
        annotation |= {f"/{key}": one for key, one in entries.items()}
        writer.register_annotation(page, writer.add_object(thing(annotation)))

    return change


def blank_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=b""))
    writer.update_container(page)


def replace_an_attachment(writer):
    spec = writer.root["/Names"]["/EmbeddedFiles"]["/Names"][1].get_object()
    spec["/EF"]["/F"] = writer.add_object(generic.StreamObject(stream_data=b"other data"))
    writer.update_container(spec)


def retitle(writer):
    writer.set_info(thing({"/Title": "PASS"}))


def in_the_catalog(key, value):
    def change(writer):
        writer.root[key] = thing(value)
        writer.update_root()

    return change
