"""l2v browser"""

import os
import webbrowser
from urllib.parse import urlsplit

import click

from . import options, terminal


@options.command("l2v browser --study ward", "l2v browser --no-open")
@click.option("--open/--no-open", "launch", default=True, help="Open the link, or only print it.")
@click.option(
    "--page",
    metavar="URL",
    help="Where another server's Browser is.  [default: port 7474 of its host]",
)
@click.option(
    "--style",
    is_flag=True,
    help="Print the command that gives another server's Browser l2v's style.",
)
@options.database
def browser(
    launch: bool, page: str | None, style: bool, study: str, uri: str | None, as_json: bool
) -> None:
    """Open Neo4j Browser on the study's network and plan."""
    from l2v.connecting import locate
    from l2v.server import browser as dressing
    from l2v.server.embedded import Server

    if style:
        click.echo(f":style {dressing.style()}")
        return
    with options.opened(study, uri) as opened:
        has_network = bool(opened.status()["network"])
    address, server = locate(uri, None, terminal.progress), Server()
    user = address.auth[0] if address.auth else "neo4j"
    if address.embedded:
        url = dressing.link(page or server.browser, address.uri, user, study)
    else:
        host = urlsplit(address.uri).netloc.rsplit(":", 1)[0]
        url = dressing.link(
            page or f"http://{host}:7474/browser/",
            address.uri,
            user,
            study,
            os.environ.get("NEO4J_DATABASE"),
        )
    password_file = str(server.password_file) if address.embedded else None
    if as_json:
        terminal.print_json(
            {"study": study, "url": url, "user": user, "password_file": password_file}
        )
        return
    opened_here = launch and webbrowser.open(url)
    terminal.say(f"Neo4j Browser is {'opening ' if opened_here else ''}at:\n{url}\n")
    if password_file:
        terminal.say(f"Log in as {user}, with the password in this file:\n  {password_file}")
    else:
        terminal.say(
            f"Log in as {user}. For captions and colours, "
            "paste in what `l2v browser --style` prints."
        )
    terminal.suggest(
        "run the query in its editor, or l2v query --list" if has_network else "l2v learn", study
    )
