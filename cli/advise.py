"""l2v advise"""

from typing import Any

import click

from . import options, terminal


@options.command("l2v advise --budget 7 --horizon 500")
@click.option("--budget", type=click.IntRange(0), required=True, metavar="K", help="Doses.")
@click.option(
    "--horizon",
    type=click.IntRange(1),
    required=True,
    metavar="ROUNDS",
    help="How many more rounds matter.",
)
@options.efficacy
@options.computing
@options.database
def advise(study: str, uri: str | None, as_json: bool, **given: Any) -> None:
    """Say whether to vaccinate now, or keep testing."""
    with options.opened(study, uri) as opened:
        advice = opened.advise(**options.stated(given))
    if as_json:
        terminal.print_json({"study": study} | advice.summary())
    else:
        terminal.say(advice.reason)
    terminal.warn(*advice.notes)
    now = advice.decision == "vaccinate"
    terminal.suggest(f"l2v solve --budget {given['budget']}" if now else "l2v ingest FILE", study)
