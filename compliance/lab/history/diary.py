"""All that has happened in a lab, as one list that can be searched."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from compliance.lab.history.entries import Entry, Occasion
from compliance.lab.history.listing import author_of, classify
from compliance.lab.history.lives import Change, Comment, Life
from compliance.lab.history.timeline import Timeline

STARTED, COMMENT, ANSWER = "started", "comment", "answer"


@dataclass(eq=False)
class Event:
    entry: Entry
    what: str
    """What `classify` calls a change, or else STARTED, COMMENT or ANSWER."""
    life: Life | None = None
    change: Change | None = None
    comment: Comment | None = None

    @cached_property
    def reasons(self) -> Sequence[Entry]:
        if self.change:
            return self.change.life.list_explanations(self.change)
        return [self.entry] if self.what == ANSWER else []

    @property
    def author(self) -> str | None:
        """Who did it, or else who first claimed it."""
        if self.change:
            return self.change.author or next(map(author_of, self.reasons), None)
        return author_of(self.entry)

    @cached_property
    def people(self) -> set[str]:
        return set(filter(None, (self.author, *map(author_of, self.reasons))))

    @cached_property
    def words(self) -> str:
        """All the text by which it can be found, in lower case."""
        names = (self.life.latest.label, self.life.name) if self.life else ()
        then = (self.change.label, self.entry.content.note) if self.change else ()
        said = [self.comment.text] if self.comment else [reason.content.reason or "" for reason in self.reasons]
        return " ".join(filter(None, (*names, *then, *said, *self.people))).casefold()


@dataclass(frozen=True)
class Search:
    words: str = ""
    what: str = ""
    person: str = ""
    first_day: date | None = None
    last_day: date | None = None
    among: Collection[Change] | None = None

    def fits(self, event: Event) -> bool:
        return (
            self.what in ("", event.what)
            and (self.among is None or event.change in self.among)
            and (not self.person or self.person in event.people)
            and (self.first_day or date.min) <= event.entry.time.date() <= (self.last_day or date.max)
            and all(word in event.words for word in self.words.casefold().split())
        )


def list_events(timeline: Timeline) -> list[Event]:
    """Latest first. The whole baseline is one event."""
    events = [event for life in timeline.lives for event in _list_events_of(life) if event.what != "baseline"]
    for entry in timeline.entries:
        if entry.content.answers or entry.content.occasion is Occasion.BASELINE:
            events.append(Event(entry, ANSWER if entry.content.answers else STARTED))
    positions = {entry: position for position, entry in enumerate(timeline.entries)}
    return sorted(events, key=lambda event: -positions[event.entry])


def _list_events_of(life: Life) -> Iterator[Event]:
    yield from (Event(change.entry, classify(change), life, change) for change in life.changes)
    yield from (Event(comment.entry, COMMENT, life, comment=comment) for comment in life.comments)
