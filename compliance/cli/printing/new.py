"""What the terminal says of a new record that was saved."""

from compliance.actions.new import NewRecord, Saved
from compliance.cli.terminal import as_argument, say


def print_saved(record: NewRecord, saved: Saved) -> None:
    for path in saved.written:
        say(f"Wrote {path}", wrap=False)
    for sentence in saved.kept:
        say(sentence, wrap=False)
    if saved.has_new_history:
        say("Started the lab's history, in the hidden folder .history. Back it up with the rest of the lab.")
    if record.is_lab:
        say("Fill in each …; until then, none of this lab's records can be checked.")
        return
    rows = ", and put the rows under each table's header" if record.has_tables else ""
    say(f"Fill in each …{rows}. Then run: compliance check {as_argument(saved.record)}", wrap=False)
    if not saved.in_a_lab:
        say("No lab.toml is above it, and a test needs one to pass. `compliance new lab -o DIR` starts one.")
    elif record.is_of_an_instrument:
        say("Until it is filled in, tests that rely on its instrument may be incomplete.")
