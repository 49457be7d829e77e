"""l2v reproduce"""

from typing import Any

import click

from . import options, terminal


@options.command("l2v reproduce --quick", "l2v reproduce strategies --trees trees/ -o results/")
@click.argument(
    "experiments", nargs=-1, type=options.Named("l2v.reproduce.experiments", "EXPERIMENTS")
)
@click.option(
    "--trees",
    type=click.Path(exists=True, file_okay=False),
    help="A folder with the paper's two trees as edge lists.  [default: generated trees]",
)
@click.option("--quick", is_flag=True, help="Fewer graphs and coarser grids.")
@click.option(
    "--graphs",
    type=click.IntRange(2),
    help="Random graphs for each point.  [default: the paper's 40]",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False),
    default="l2v-results",
    show_default=True,
    help="The folder for CSV and figures.",
)
@options.computing
def reproduce(experiments: tuple[str, ...], output: str, as_json: bool, **given: Any) -> None:
    """Redo the paper's experiments, with its methods and ours side by side.

    An interrupted run resumes where it stopped.
    """
    from l2v.reproduce.runner import reproduce as run

    if not given["trees"]:
        terminal.warn(
            "Without --trees these are generated trees of the same sizes, not the paper's."
        )
    files = []
    for written in run(experiments, output, progress=terminal.progress, **given):
        files += written
        if not as_json:
            terminal.say(f"Wrote {' and '.join(written)}")
    if as_json:
        terminal.print_json({"trees": "given" if given["trees"] else "generated", "files": files})
    terminal.suggest(f"open the figures in {output}")
