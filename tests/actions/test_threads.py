"""The use cases give, from several threads at once, what they give one after the other."""

import logging
import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial

from compliance.actions.audit import audit_lab
from compliance.actions.check import check_record
from compliance.actions.explain import explain_result
from compliance.actions.files import FileInMemory
from compliance.actions.inspect import inspect_file
from compliance.actions.new import make_record
from compliance.actions.report import make_report
from compliance.actions.status import find_status
from compliance.actions.verify import verify_report
from compliance.base import progress
from tests.support.builders import NOX, Lab


def check(path):
    stages = []
    with progress.heard_by(stages.append):
        return check_record(path).to_json(), stages


def report_and_verify(path):
    verification = verify_report(FileInMemory("report.pdf", make_report(path).document.content))
    return verification.outcome, verification.signed.id


def read_process_state():
    return sys.stdout, dict(os.environ), list(warnings.filters), logging.root.manager.disable


def test_threads_get_what_serial_runs_give(lab, tmp_path):
    # Each log has its blank on another line, so a thread that got another's rows would name the wrong one.
    logs = [Lab(tmp_path / f"{row}").short_test(seconds=125).put(NOX, None, row) for row in (50, 100, 200)]
    records = [lab.propane(name="good"), lab.propane(90, name="bad")]
    jobs = [
        *(partial(report_and_verify, record.path) for record in records),
        *(partial(check, log.path) for log in logs),
        lambda: explain_result(records[1].path, "recovery").explanation.to_json(),
        lambda: inspect_file(logs[0].table_path).to_json(),
        lambda: find_status(lab.folder, date(2008, 3, 6)).to_json("lab"),
        lambda: audit_lab(lab.folder).evaluation.to_json(),
        lambda: make_record("emission-test").files(),
    ]
    serial = [job() for job in jobs]
    assert serial[:2] == [("intact", "good"), ("intact", "bad")]

    state = read_process_state()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(len(jobs)) as pool:
            threaded = list(pool.map(lambda job: job(), jobs))
    finally:
        sys.setswitchinterval(interval)
    assert threaded == serial
    assert read_process_state() == state
