"""l2v completion"""

import click
from click.shell_completion import get_completion_class

from . import options


@click.command(
    epilog=options.example('eval "$(l2v completion bash)"', "l2v completion fish | source")
)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(ctx: click.Context, shell: str) -> None:
    """Print the script that lets your shell complete l2v's commands."""
    if script := get_completion_class(shell):
        click.echo(script(ctx.find_root().command, {}, "l2v", "_L2V_COMPLETE").source())
