"""The Neo4j process of one folder: launching it, finding it and ending it."""

import os
import secrets
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from ..support import platforms
from ..support.errors import DatabaseError
from ..support.files import write_text
from ..support.progress import STARTING, Progress
from ..support.spelling import action
from . import browser, settings
from .settings import Ports

_MAIN = "org.neo4j.server.CommunityEntryPoint"
_QUICK_START = (
    "-XX:MetaspaceSize=256m",
    "-XX:Tier4InvocationThreshold=60000",
    "-XX:Tier4MinInvocationThreshold=7200",
    "-XX:Tier4CompileThreshold=180000",
    "-XX:Tier4BackEdgeThreshold=400000",
)
"""Otherwise Java spends a quarter of the start on optimising code that never runs again."""
_NO_PROBING = tuple(f"-Djol.skip{how}Attach=true" for how in ("Dynamic", "HotspotSA", "Install"))
"""Otherwise Graph Data Science first starts four more Javas, to measure the size of an object."""
_PATIENCE = 600  # seconds; recovery after a crash replays the transaction log first


class Instance:
    """A folder with Neo4j's data, settings and logs. Whoever uses one must keep others off it."""

    def __init__(self, home: Path) -> None:
        self.home = home
        self.password_file = home / "password"
        self.log_file = home / "console.log"
        self._unfinished = home / "first-start"

    @property
    def password(self) -> str:
        """The password that was generated at the first start."""
        try:
            return self.password_file.read_text(encoding="utf-8").strip()
        except FileNotFoundError:
            raise DatabaseError(
                f"The embedded Neo4j's password file, {self.password_file}, is missing. "
                "Put it back from a copy, or set L2V_HOME to another folder to start afresh."
            ) from None

    def has_store(self) -> bool:
        """Whether its first start was ever finished."""
        return (self.home / "data").exists() and not self._unfinished.exists()

    def process(self, hint: int | None = None) -> psutil.Process | None:
        """The running server. It is known by its command line: a stored pid is only a hint."""
        for pid in _hint_first(hint):
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                if {_MAIN, f"--home-dir={self.home}"} <= set(process.cmdline()):
                    return process
        return None

    def launch(self, java: Path, installed: Path, ports: Ports, *, gds: bool) -> psutil.Process:
        """Start the server on the jars in `installed`, without waiting for it."""
        plugins = self.home / "plugins"
        shutil.rmtree(plugins, ignore_errors=True)
        for folder in (self.home / "conf", self.home / "web", plugins):
            folder.mkdir(mode=0o700, exist_ok=True)
        for jar in installed.glob("plugins/*.jar") if gds else ():
            try:
                (plugins / jar.name).hardlink_to(jar.resolve())
            except OSError:  # another drive
                shutil.copyfile(jar, plugins / jar.name)
        write_text(self.home / "conf" / "neo4j.conf", settings.configuration(ports))
        write_text(self.log_file, "")
        browser.dress(installed, self.home / "browser.jar")
        entries = self.home / "browser.jar", installed / "lib" / "*", plugins / "*"
        class_path = os.pathsep.join(map(str, entries))
        if not self.has_store():
            self._initialise(java, class_path)
        packages = ("java.nio", "java.io", "sun.nio.ch")
        child = self._spawn(
            java,
            *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in packages),
            *(f"-Xmx{settings.heap()}m", "-XX:+UseParallelGC", "-XX:+ExitOnOutOfMemoryError"),
            *_QUICK_START,
            *_NO_PROBING,
            *("-Dfile.encoding=UTF-8", "-Djava.awt.headless=true", "-cp", class_path, _MAIN),
            *(f"--home-dir={self.home}", f"--config-dir={self.home / 'conf'}", "--console-mode"),
        )
        child.returncode = 0  # it is meant to outlive us: keep Popen from warning that it does
        return psutil.Process(child.pid)

    def wait_until_ready(self, process: psutil.Process, progress: Progress) -> None:
        """Return once it answers queries."""
        deadline = time.monotonic() + _PATIENCE
        while " Started.\n" not in self._log():
            progress(STARTING, 0, None)
            if not _alive(process):
                raise self._failure()
            if time.monotonic() > deadline:
                raise DatabaseError(
                    f"Neo4j has not come up in {_PATIENCE // 60} minutes. See {self.log_file}, "
                    f"then run the command again to wait on, or {action('db stop', 'l2v db stop')}."
                )
            time.sleep(0.1)
        self._unfinished.unlink(missing_ok=True)

    def _initialise(self, java: Path, class_path: str) -> None:
        """Set a new password on an empty store.

        No client is let in until the marker is gone, so a store found beside it holds no data.
        """
        write_text(self._unfinished, "")
        shutil.rmtree(self.home / "data", ignore_errors=True)
        if not self.password_file.exists():
            write_text(self.password_file, secrets.token_hex(16) + "\n")
        # Java reads these arguments from a file, which keeps the password out of process lists.
        arguments = self.home / "arguments"
        write_text(arguments, f"org.neo4j.cli.AdminTool dbms set-initial-password {self.password}")
        admin = self._spawn(java, "-XX:TieredStopAtLevel=1", "-cp", class_path, f"@{arguments}")
        failed = admin.wait()
        arguments.unlink()
        if failed:
            raise self._failure()

    def _spawn(self, java: Path, *arguments: str) -> "subprocess.Popen[bytes]":
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NEO4J_")}
        own = {"NEO4J_HOME": str(self.home), "NEO4J_CONF": str(self.home / "conf")}
        with self.log_file.open("ab") as log:
            return subprocess.Popen(
                [java, *arguments],
                env=inherited | own | platforms.java_locale(),
                cwd=self.home,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **platforms.detached(),
            )

    def _log(self) -> str:
        return self.log_file.read_text(encoding="utf-8", errors="replace")

    def _failure(self) -> DatabaseError:
        lines = self._log().strip().splitlines()
        causes = [
            line
            for line in lines
            if line.startswith(("Caused by", "Exception")) or " ERROR " in line
        ]
        refusals = [line for line in lines if line.startswith(("Error", "Unrecognized"))]  # Java's
        cause = (causes or refusals[:1] or lines or ["it was ended from outside"])[-1][:300]
        return DatabaseError(
            f"Neo4j stopped while starting: {cause}\nIts log is {self.log_file}. Run the command "
            "again; if it was short of memory, set L2V_HEAP and L2V_PAGE_CACHE (such as 1g)."
        )


def end(*processes: psutil.Process | None) -> None:
    """Shut servers down cleanly; or after two minutes, kill them."""
    running = [process for process in processes if process]
    for process in running:
        with suppress(psutil.NoSuchProcess):
            platforms.ask_to_stop(process)
    deadline = time.monotonic() + 120
    while running := list(filter(_alive, running)):
        if time.monotonic() > deadline:
            with suppress(psutil.NoSuchProcess):
                running[0].kill()
        time.sleep(0.05)


def _hint_first(hint: int | None) -> Iterator[int]:
    if hint and hint > 0:
        yield hint
    yield from psutil.pids()


def _alive(process: psutil.Process) -> bool:
    try:
        # A zombie still holds its files and ports until the last of its threads has gone.
        return process.is_running() and (
            process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        )
    except psutil.NoSuchProcess:
        return False
