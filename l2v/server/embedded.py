"""Start, find and stop the Neo4j that l2v runs for its user."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import platformdirs
import psutil
from filelock import FileLock, Timeout

from ..support import platforms
from ..support.errors import DatabaseError, InputError
from ..support.files import write_text
from ..support.progress import STARTED, STARTING, STOPPING, Progress, silent
from . import jars, java, rebuilding, settings
from .instance import Instance, end
from .settings import HOST, Ports

USER = "neo4j"


class Server:
    """The embedded server of one folder. It outlives the process that starts it."""

    def __init__(self, home: Path | None = None, *, gds: bool = True) -> None:
        root = home or os.environ.get("L2V_HOME") or platformdirs.user_data_dir("l2v", False)
        cache = os.environ.get("L2V_CACHE") or platformdirs.user_cache_dir("l2v", False)
        self.home = Path(root).expanduser().resolve() / "neo4j"
        self.cache = Path(cache).expanduser().resolve()
        self._instance = Instance(self.home)
        self.password_file = self._instance.password_file
        self.log_file = self._instance.log_file
        self._state_file = self.home / "server.json"
        self._gds = gds

    @property
    def uri(self) -> str:
        """The Bolt address."""
        return f"bolt://{HOST}:{self._state()['ports'][0]}"

    @property
    def browser(self) -> str:
        """The address of Neo4j Browser."""
        return f"http://{HOST}:{self._state()['ports'][1]}/browser/"

    @property
    def password(self) -> str:
        """The password that was generated at the first start."""
        return self._instance.password

    def process(self) -> psutil.Process | None:
        """The running server."""
        return self._instance.process(self._state().get("pid"))

    def status(self) -> dict[str, Any]:
        """What `l2v db status --json` prints."""
        process = self.process()
        return {
            "running": process is not None,
            "pid": process.pid if process else None,
            "uri": self.uri if process else None,
            "browser": self.browser if process else None,
            "user": USER,
            "password_file": str(self.password_file),
            "home": str(self.home),
            "cache": str(self.cache),
        }

    def start(self, progress: Progress = silent) -> None:
        """Return once the server answers queries, fetching and starting it if need be."""
        with self._locked(progress):
            process, state = self.process(), self._state()
            if process and state.get("jars") and not jars.is_whole(Path(state["jars"])):
                jars.install(self.cache, progress)  # first, so that a failure leaves it running
                state = {}
            if process and state.get("pid") == process.pid:
                return
            if process and not state:
                end(process)  # its ports or its jars are lost, so it has to start again
                process = None
            process = process or self._launch(progress)
            self._instance.wait_until_ready(process, progress)
            write_text(self._state_file, json.dumps(self._state() | {"pid": process.pid}))
            progress(STARTED, 1, 1)

    def stop(self, progress: Progress = silent) -> bool:
        """Shut the server down cleanly. False if it was not running."""
        if not self.home.exists():
            return False
        with self._locked(progress):
            if process := self.process():
                progress(STOPPING, 0, None)
                end(process)
            return process is not None

    @contextmanager
    def rebuilding(self, progress: Progress = silent) -> Iterator[tuple[str, str]]:
        """The addresses of the store, and of an empty one that replaces it after the block.

        Other commands wait meanwhile. The server is left stopped.
        """
        with self._locked(progress):
            if not self._instance.has_store():
                raise InputError(f"There is no embedded Neo4j in {self.home}. Check L2V_HOME.")
            program, installed = java.program(), jars.install(self.cache, progress)
            progress(STOPPING, 0, None)
            end(self.process())
            with rebuilding.rebuilding(self._instance, program, installed, progress) as addresses:
                yield addresses

    def _state(self) -> dict[str, Any]:
        """The ports and the folder of jars; and the pid, once the server has been seen ready."""
        try:
            state = json.loads(self._state_file.read_text(encoding="utf-8"))
            pid = int(state.get("pid") or 0)
            return {"ports": Ports(*state["ports"]), "pid": pid, "jars": state.get("jars")}
        except (OSError, ValueError, KeyError, TypeError):
            return {}

    @contextmanager
    def _locked(self, progress: Progress) -> Iterator[None]:
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock = FileLock(self.home / "lock", mode=0o600)
            try:
                lock.acquire(timeout=0.5)
            except Timeout:
                progress("Waiting for another command to start or stop Neo4j", 0, None)
                lock.acquire()
            try:
                rebuilding.settle(self._instance)
                yield
            finally:
                lock.release()
        except OSError as error:
            raise DatabaseError(
                f"Cannot set up Neo4j in {error.filename or self.home}: {error.strerror}. Free "
                "some space, or point L2V_HOME and L2V_CACHE at folders that you can write to."
            ) from error

    def _launch(self, progress: Progress) -> psutil.Process:
        settings.heap()  # like the Java and the ports, it is checked before anything is fetched
        program, ports = java.program(), settings.choose_ports(self._state().get("ports"))
        installed = jars.install(self.cache, progress)
        ports = settings.choose_ports(ports)  # again: fetching may have taken minutes
        progress(STARTING, 0, None)
        platforms.keep_private(self.home)
        write_text(self._state_file, json.dumps({"ports": ports, "jars": str(installed)}))
        return self._instance.launch(program, installed, ports, gds=self._gds)
