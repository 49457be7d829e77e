"""Give the embedded server a new store, so that nothing deleted lingers in its files.

A second server is run on an empty store in `rebuilding/`, and the caller copies the graph to it.
Renaming its data to `rebuilt/` is the commit: after a kill, `settle` throws away what came before
that, or finishes what comes after.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..support import platforms
from ..support.errors import InputError
from ..support.files import write_text
from ..support.progress import STOPPING, Progress
from . import settings
from .instance import Instance, end


@contextmanager
def rebuilding(
    old: Instance, java: Path, installed: Path, progress: Progress
) -> Iterator[tuple[str, str]]:
    """The Bolt addresses of the old store and the new, which takes its place if all goes well.

    The old server must be stopped. It runs on ports that no client knows, so it does not change.
    """
    new = _scratch(old)
    for folder in (old.home / "data", old.home / "logs"):
        if folder.is_symlink() or os.path.ismount(folder):
            raise InputError(
                f"{folder} is a link or a drive of its own, so it cannot be replaced in one step. "
                "Move its contents there, or point L2V_HOME at that drive."
            )
    new.home.mkdir(mode=0o700)
    try:
        # The system database holds the logins, and no data of any study.
        for part in ("data", "data/databases", "data/transactions"):
            (new.home / part).mkdir(mode=0o700)
        for part in ("data/databases/system", "data/transactions/system"):
            shutil.copytree(old.home / part, new.home / part)
        ports = dict(zip((old, new), settings.unknown_ports(2), strict=True))
        launched = {each: each.launch(java, installed, ports[each], gds=False) for each in ports}
        for each, process in launched.items():
            each.wait_until_ready(process, progress)
        source, target = (f"bolt://{settings.HOST}:{each.bolt}" for each in ports.values())
        yield source, target
        progress(STOPPING, 0, None)
        end(old.process(), new.process())
        platforms.replace(new.home / "data", old.home / "rebuilt")
    finally:
        settle(old)


def settle(old: Instance) -> None:
    """Finish or undo a rebuilding, if one was begun."""
    new, rebuilt = _scratch(old), old.home / "rebuilt"
    if not (new.home.exists() or rebuilt.exists()):
        return
    end(old.process(), new.process())
    _remove(new.home)
    if rebuilt.exists():
        _remove(old.home / "data")
        _remove(old.home / "logs")
        write_text(old.log_file, "")
        platforms.replace(rebuilt, old.home / "data")


def _scratch(old: Instance) -> Instance:
    return Instance(old.home / "rebuilding")


def _remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)
