"""The history of a lab that stays open. Only its new entries are read, and only the changed files compared with it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property

from compliance.actions.entering import describe_refusal, now
from compliance.actions.lab_history import TIMESTAMP_SUFFIX, TIMESTAMPS_FOLDER, LabHistory
from compliance.base.bundle import UNOPENED, Bundle
from compliance.base.errors import InputError
from compliance.evaluation.result import Evaluation
from compliance.lab.audit.digest import Examined
from compliance.lab.history.entries import Content, Judged, Occasion, Version
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import REVIEW_SUFFIX, REVIEWS_FOLDER, Review
from compliance.records.summary import RecordSummary
from compliance.store.files import has_content
from compliance.store.held_lab import HeldLab
from compliance.store.history import HISTORY_FOLDER
from compliance.store.history.repository import BRANCHES, MAIN, Repository
from compliance.store.watching import Versions, list_changed

# One of these changes with every entry.
SIGNS_OF_AN_ENTRY = tuple(f"{HISTORY_FOLDER}/{name}" for name in (BRANCHES, MAIN, "packed-refs"))
# How many evaluations an open lab keeps, with their logs.
MOST_EVALUATIONS = 4
_SIGNED = {REVIEWS_FOLDER: REVIEW_SUFFIX, TIMESTAMPS_FOLDER: TIMESTAMP_SUFFIX}


class OpenHistory(LabHistory):
    """A history that has caught up with one state of the lab. Threads may share one, and none may change it."""

    def __init__(
        self,
        held: HeldLab,
        versions: Versions,
        earlier: "OpenHistory | None",
        look: Callable[[], Versions],
        evaluate: Callable[[str], Evaluation],
    ) -> None:
        self._held, self._versions, self._evaluate = held, versions, evaluate
        self._opened: dict[tuple[str, Version], Review | None] = earlier._opened if earlier else {}
        self.not_entered: tuple[str, ...] = ()
        """Why the history did not take what is new, if it did not."""
        self.has_caught_up = True
        known = {entry.id: entry for entry in earlier.timeline.entries if entry.id} if earlier else {}
        with Repository(held.folder, known) as repository:
            super().__init__(held.folder, repository)
            if self.damage:
                self.not_entered = (describe_refusal(self.damage),)
            elif self.heads and not (earlier and self._has_all_since(earlier)):
                self._catch_up(look)

    def read(self, version: Version) -> bytes:
        if version in self._unentered:
            return super().read(version)
        with Repository(self._held.folder) as repository:
            return repository.read_file(version)

    def digest_of(self, bundle: Bundle, name: str) -> str:
        return self._held.digest_of(name)

    @cached_property
    def reviews(self) -> list[Review]:
        if not self.timeline.entries:
            return super().reviews
        files = [
            file for file in self.timeline.files.items() if file[0].endswith(REVIEW_SUFFIX) and _is_signed(file[0])
        ]
        for name, version in (file for file in files if file not in self._opened):
            from compliance.signing.reviews import open_review

            self._opened[name, version] = open_review(name, self.read(version))
        return [review for file in files if (review := self._opened[file])]

    def list_new(self, verdicts: Mapping[str, Judged]) -> dict[str, Judged]:
        """Those of these verdicts that the history could take, and does not have."""
        entered = self.timeline.records
        return {name: judged for name, judged in verdicts.items() if entered.get(name, judged) != judged}

    def enter_verdicts(self, verdicts: dict[str, Judged]) -> tuple[str, ...]:
        """Enter them on the disk, where the next look finds them. Returns a sentence if that could not be done."""
        if verdicts and not self.not_entered:
            try:
                with Repository(self._held.folder) as repository:
                    head = repository.read_heads()[-1]
                    new = {name: one for name, one in verdicts.items() if not repository.holds_verdict(head, name, one)}
                    if new:
                        own = {file for name, one in new.items() for file in (name, *one.tables)}
                        seen = {file: self.timeline.files[file] for file in own & self.timeline.files.keys()}
                        repository.append(Content(occasion=Occasion.FOUND, records=new), now(), seen=seen)
            except InputError as error:
                return (describe_refusal(error),)
        return self.not_entered

    def _recompute(self, lab_records: LabRecords, summaries: list[RecordSummary]) -> dict[str, Examined]:
        """A record that has just changed is likely to be opened, so its page shares this evaluation."""
        if len(summaries) > MOST_EVALUATIONS:
            return super()._recompute(lab_records, summaries)
        evaluations = {summary.name: self._evaluate(summary.name) for summary in summaries}
        return {name: Examined(name, one.verdict, one.errors, one.findings) for name, one in evaluations.items()}

    def _has_all_since(self, earlier: "OpenHistory") -> bool:
        """Whether it has each file that has changed since then, in the folder or in the history."""
        before = {entry.id for entry in earlier.timeline.entries}
        if not (earlier.heads and earlier.has_caught_up and before <= {entry.id for entry in self.entries}):
            return False
        names = list_changed(earlier._versions, self._versions)
        names.update(name for entry in self.entries if entry.id not in before for name in entry.content.files)
        return all(map(self._has, names))

    def _has(self, name: str) -> bool:
        entered, files = self.timeline.files.get(name), self._held.lab_records.bundle.files
        with suppress(InputError):
            if name in self._held.summaries and files[name] == UNOPENED:
                return True
            if name in files:
                return entered is not None and entered.sha256 == self._held.digest_of(name)
            if entered and name not in self.timeline.records:
                return has_content(self._held.path_of(name), self.read(entered))
            return not (entered or (name in self._versions and _is_signed(name)))
        return False

    def _catch_up(self, look: Callable[[], Versions]) -> None:
        content = self.compare(self._held.lab_records, thorough=False)
        if content.files and not list_changed(self._versions, look()).isdisjoint(content.files):
            # To enter it now would put an old version after a newer one. The next look enters what is there.
            self.has_caught_up = False
            return
        try:
            self.enter(content)
        except InputError as error:
            self.suppose(content)
            self.not_entered = (describe_refusal(error),)


def _is_signed(name: str) -> bool:
    folder, _, file = name.partition("/")
    return folder in _SIGNED and file.endswith(_SIGNED[folder]) and "/" not in file
