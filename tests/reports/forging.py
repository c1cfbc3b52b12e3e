"""Reports as a dishonest lab would make them: changed first, and then properly signed."""

import copy
import hashlib
import json
from dataclasses import replace
from io import BytesIO

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner
from pyhanko.sign.fields import SigFieldSpec, append_signature_field

from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit.archive import Scope, audit
from compliance.reports.evidence.manifest import Imprint, Manifest
from compliance.reports.evidence.outer_folders import Anonymized
from compliance.reports.evidence.packing import pack
from compliance.reports.evidence.unpacking import Evidence
from compliance.reports.headline import headline_of
from compliance.reports.pages import Report, print_html
from compliance.reports.pdf import render_pdf
from compliance.signing.own_key import load_own_identity
from compliance.signing.validation import Trust
from compliance.store.bundles import Folders
from compliance.verification.outcome import Verification
from compliance.verification.recomputation import recompute
from compliance.verification.signed import SignedResult
from compliance.verification.verifying import verify_pdf

MANIFEST, RESULT = "report-manifest.json", "report-result.json"
IMPRINT = Imprint.new()
EARLIER = {"version": "0.7.0", "code": "an earlier build"}
ANOTHER_BUILD = {"code": "another build"}
SIGNATURE_BOXES = "".join(f'<div id="signature-{name}" style="height: 3cm"></div>' for name in ("Author", "Approver"))


class Unsigned:
    """A report's evidence alone, for the tests that are of no page or signature. `product` is what it claims.

    Unless it is `full`, it is as the command makes it by default, which no earlier release can claim.
    """

    def __init__(self, record, registry=None, embed=True, is_audit=False, lab=None, full=True, **product):
        registry = registry or installed_checks()
        self.imprint = IMPRINT.model_copy(update={"full": full})
        if is_audit:
            bundle = Folders().whole(record)[0]
            self.evaluation = audit(bundle, Scope(), registry)
        else:
            bundle = Anonymized(*Folders(lab, uncertainty=True).load(record)).bundle
            is_earlier = "code" in product and product.get("version") in (EARLIER["version"], "0.9.0")
            self.evaluation = replace(Evaluator(registry).evaluate([bundle])[0], states_uncertainty=not is_earlier)
        self.files = {file.name: file.content for file in pack(self.evaluation, registry, self.imprint, embed)}
        self.manifest, self.result = json.loads(self.files[MANIFEST]), json.loads(self.files[RESULT])
        self.manifest["product"] |= product
        self.inputs = dict(bundle.files)

    def claim(self, product):
        """Claim another build or release. An earlier release stated no uncertainty."""
        self.manifest["product"] |= product
        if product == EARLIER:
            self.result.pop("conformity", None)
            for result in self.result["results"].values():
                result.pop("uncertainty", None)

    def finding(self, finding_id):
        return next(finding for finding in self.result["findings"] if finding["id"] == finding_id)

    def recompute(self, checks=None):
        manifest, suites = Manifest.model_validate(self.manifest), self.files["report-expectations.json"]
        verification = Verification("report.pdf", inputs=self.inputs)
        signed = SignedResult.model_validate_json(json.dumps(self.result))
        recompute(verification, Evidence(manifest, self.inputs, b"", b"", suites), signed, checks or installed_checks())
        return verification


class Forgery(Unsigned):
    """Left as it is, it signs an honest report. The manifest's digests follow whatever is changed."""

    def __init__(self, record, **options):
        super().__init__(record, **options)
        self.identity = load_own_identity()
        self.rendered = None
        self.updates = []

    def attachment_of(self, name):
        return next(file["attachment"] for file in self.manifest["inputs"] if file["name"].endswith(name))

    def html(self):
        embeds_inputs = all(file["attachment"] for file in self.manifest["inputs"])
        return print_html(Report(self.evaluation, self.imprint, {}, self.identity.signatory, embeds_inputs))

    def copy(self):
        """Another forgery, which shares the pages that are already drawn."""
        twin = copy.copy(self)
        for name in ("files", "manifest", "result", "updates"):
            setattr(twin, name, copy.deepcopy(getattr(self, name)))
        return twin

    def pdf(self, mend_digests=True, block=None):
        """Sign it. Without a style for its `block`, the signature is invisible."""
        if mend_digests:
            self.files[RESULT] = json.dumps(self.result).encode()
            own_files = filter(None, map(self.manifest.get, ("result", "expectations", "workbook")))
            for file in (*self.manifest["inputs"], *own_files):
                if (content := self.files.get(file["attachment"])) is not None:
                    file |= {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        self.files[MANIFEST] = json.dumps(self.manifest).encode()
        rendered = self.rendered or render_pdf(self.html())
        pdf = rendered.pdf
        empty = {name: box for name, box in rendered.boxes.items() if name != "Author"}
        for change in (attach(self.files), add_fields(empty), *self.updates):
            pdf = update_pdf(pdf, change)
        return sign_unchecked(pdf, self.identity, box=rendered.boxes["Author"] if block else None, block=block)

    def sign(self, path, mend_digests=True):
        path.write_bytes(self.pdf(mend_digests))
        return path

    def verify(self, checks=None, **options):
        return verify_pdf(self.pdf(**options), Trust([self.identity.certificate]), checks=checks)


class ShortForgery(Forgery):
    """Has one page, with only the verdict and results that it signs, and so is quick to draw and to read.

    It claims to be of a later release, which may have another layout. It has this build's code, so its results get no
    allowance. Left as it is, it is unconfirmed, and that claim is its only problem.
    """

    def __init__(self, record, version="99.0", **options):
        super().__init__(record, version=version, **options)
        self.rewrites = []

    def html(self):
        headline = headline_of(self.result)
        rows = (" ".join(cells) for cells in (*headline.results.values(), *headline.standards.values()))
        html = f"<header>{headline.verdict}</header><h1>{headline.verdict}</h1><p>{'<br>'.join(rows)}</p>"
        for old, new in self.rewrites:
            assert old in html
            html = html.replace(old, new)
        return f'<body style="font: 9pt Report Sans">{html}'


def sign_unchecked(pdf, identity, field="Author", box=None, block=None):
    """Sign with pyHanko alone, which does not ask whether the outcome verifies."""
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    metadata = PdfSignatureMetadata(field, reason=field, certify=field == "Author")
    place = SigFieldSpec(field, on_page=box.page, box=box.corners) if box else None
    return PdfSigner(metadata, identity.signer, stamp_style=block, new_field_spec=place).sign_pdf(writer).getvalue()


def add_fields(boxes):
    def change(writer):
        for name, box in boxes.items():
            append_signature_field(writer, SigFieldSpec(name, on_page=box.page, box=box.corners))

    return change


def attach(files):
    def change(writer):
        entries = []
        for name, content in sorted(files.items()):
            stream = generic.StreamObject(stream_data=content)
            stream.compress()
            entries += [
                name,
                writer.add_object(to_pdf_object({"/F": name, "/UF": name, "/EF": {"/F": writer.add_object(stream)}})),
            ]
        names = dict(writer.root["/Names"].items()) if "/Names" in writer.root else {}
        writer.root["/Names"] = to_pdf_object(names | {"/EmbeddedFiles": {"/Names": entries}})
        writer.update_root()

    return change


def update_pdf(pdf, change):
    writer, output = IncrementalPdfFileWriter(BytesIO(pdf)), BytesIO()
    change(writer)
    writer.write(output)
    return output.getvalue()


def to_pdf_object(value):
    """Python's values as PDF objects; text that starts with a slash is a name."""
    if isinstance(value, generic.PdfObject):
        return value
    if isinstance(value, dict):
        return generic.DictionaryObject(
            {generic.NameObject(key): to_pdf_object(member) for key, member in value.items()}
        )
    if isinstance(value, list):
        return generic.ArrayObject(map(to_pdf_object, value))
    if isinstance(value, str):
        return generic.NameObject(value) if value.startswith("/") else generic.TextStringObject(value)
    return generic.NumberObject(value)


def white_box(writer):
    form = to_pdf_object({"/Type": "/XObject", "/Subtype": "/Form", "/BBox": [0, 0, 612, 792]})
    return writer.add_object(generic.StreamObject(form, stream_data=b"1 g 0 0 612 792 re f"))


def paint_over_the_verdict(writer):
    """The page's own instructions leave it measured from its top."""
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"1 1 1 rg 40 42 540 130 re f")))


def annotate(**entries):
    def change(writer):
        page = writer.find_page_for_modification(0)[0]
        annotation = {"/Type": "/Annot", "/Rect": [40, 620, 580, 750], "/F": 4, "/AP": {"/N": white_box(writer)}}
        annotation |= {f"/{key}": member for key, member in entries.items()}
        annotation = {key: member for key, member in annotation.items() if member is not None}
        writer.register_annotation(page, writer.add_object(to_pdf_object(annotation)))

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
    writer.set_info(to_pdf_object({"/Title": "PASS"}))


def in_the_catalog(key, value):
    def change(writer):
        writer.root[key] = to_pdf_object(value)
        writer.update_root()

    return change
