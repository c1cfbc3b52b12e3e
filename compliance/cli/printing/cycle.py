"""What `compliance cycle` prints."""

from pathlib import Path

from compliance.actions.cycle import MODE_HEADINGS, ReferenceCycle
from compliance.base.wording import amount, capital
from compliance.cli.printing.evaluation import print_evaluation
from compliance.cli.terminal import heading, say, table
from compliance.findings.finding import Verdict


def print_cycle(made: ReferenceCycle, output: Path) -> None:
    print_evaluation(made.evaluation, verbose=False)
    cycle, playback = made.cycle, made.playback
    if cycle is None or playback is None:
        say()
        say("No cycle is written, since the map failed or cannot be read.")
        return
    heading(capital(playback.title))
    for name, fact in made.list_facts():
        say(f"{name}: {fact}", 2)
    if cycle.modes:
        table(MODE_HEADINGS, made.list_modes(), numeric=range(1, 5))
    say()
    say(f"Wrote {output}: {len(playback.speeds)} s at {amount(made.rate, 'Hz')}.", wrap=False)
    if made.evaluation.verdict is not Verdict.PASS:
        say("The map is incomplete. No test that names it can pass until the evidence above is supplied.")
