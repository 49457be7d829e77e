"""l2v db"""

from typing import Any

import click

from l2v.support.text import counted

from . import options, terminal


@click.group(epilog=options.example("l2v db status", "l2v db stop"))
def db() -> None:
    """Start, stop, purge or look at the embedded Neo4j.

    Its data is in L2V_HOME and its jars in L2V_CACHE. L2V_JAVA, L2V_HEAP, L2V_PAGE_CACHE,
    L2V_BOLT_PORT and L2V_HTTP_PORT take effect when it starts.
    """


@options.command("L2V_HEAP=4g l2v db start")
def start(as_json: bool) -> None:
    """Start it, after fetching it the first time. Other commands do this by themselves."""
    from l2v.server.embedded import Server

    server = Server()
    server.start(terminal.progress)
    _show(server.status(), as_json)


@options.command("l2v db stop")
def stop(as_json: bool) -> None:
    """Stop it. The data stays."""
    from l2v.server.embedded import Server

    server = Server()
    server.stop(terminal.progress)
    _show(server.status(), as_json)


@options.command("l2v db status")
def status(as_json: bool) -> None:
    """Say whether it runs, where it listens, and where its data is."""
    from l2v.server.embedded import Server

    _show(Server().status(), as_json)


@options.command("l2v db purge")
def purge(as_json: bool) -> None:
    """Rewrite its files, so that they keep no trace of what was erased or deleted.

    Every study stays, and so do your own nodes. It needs room for a second copy, and stops the
    server.
    """
    from l2v.connecting import purge_embedded

    kept = purge_embedded(terminal.progress)
    if as_json:
        terminal.print_json(kept)
    else:
        terminal.say(
            f"Purged. Neo4j's files now hold only its {counted(kept['nodes'], 'node')} and "
            f"{counted(kept['relationships'], 'relationship')}, and its logs are gone."
        )
    terminal.suggest("l2v study list, which starts Neo4j again")


def _show(state: dict[str, Any], as_json: bool) -> None:
    if as_json:
        terminal.print_json(state)
    else:
        lines = ["Neo4j is not running."]
        if state["running"]:
            lines = [
                f"Neo4j is running (process {state['pid']}).",
                f"  Bolt:     {state['uri']}",
                f"  Browser:  {state['browser']}",
                f"  Login:    {state['user']}, with the password in {state['password_file']}",
            ]
        terminal.say("\n".join([*lines, f"  Data:     {state['home']}"]))
    terminal.suggest(
        "l2v study list" if state["running"] else "l2v db start, or any command that needs it"
    )


for _command in (start, stop, status, purge):
    db.add_command(_command)
