"""What `compliance cycle` prints."""

from pathlib import Path

from compliance.actions.cycle import ReferenceCycle
from compliance.base.wording import amount, capital, figure
from compliance.cli.printing.evaluation import print_evaluation
from compliance.cli.terminal import heading, say, table
from compliance.findings.finding import Verdict
from compliance.quantities.units import WORK
from compliance.quantities.values import Origin

SPEEDS = {"idle_speed": "Idle speed", "rated_speed": "Test speed", "intermediate_speed": "Intermediate speed"}


def print_cycle(made: ReferenceCycle, output: Path) -> None:
    print_evaluation(made.evaluation, verbose=False)
    cycle, playback = made.cycle, made.playback
    if cycle is None or playback is None:
        say()
        say("No cycle is written, since the map failed or cannot be read.")
        return
    heading(capital(playback.title))
    for key, speed in playback.rests_on.items():
        whose = "as declared" if speed.origin is Origin.DECLARED else "from the map"
        say(f"{SPEEDS[key]}: {speed.number:.1f} rpm, {whose}", 2)
    in_english_units = playback.work / WORK.conversion("bhp-hr").scale
    say(f"Reference work: {figure(playback.work, 5)} kWh ({figure(in_english_units, 5)} bhp-hr)", 2)
    if cycle.modes:
        seconds = len(playback.speeds) // len(cycle.modes)
        rows = [
            [
                mode.name,
                str(last - seconds + 1),
                str(last),
                f"{playback.speeds[last - 1]:.1f}",
                f"{playback.torques[last - 1]:.2f}",
            ]
            for mode, last in zip(cycle.modes, range(seconds, len(playback.speeds) + 1, seconds), strict=True)
        ]
        table(["Mode", "From, s", "To, s", "rpm", "N·m"], rows, numeric=range(1, 5))
    say()
    say(f"Wrote {output}: {len(playback.speeds)} s at {amount(made.rate, 'Hz')}.", wrap=False)
    if made.evaluation.verdict is not Verdict.PASS:
        say("The map is incomplete. No test that names it can pass until the evidence above is supplied.")
