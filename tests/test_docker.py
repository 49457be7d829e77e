"""What can be checked of docker/ without a Docker engine."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

import l2v
from l2v.server import jars
from tests.conftest import ROOT

COMPOSE = ROOT / "docker/compose.yaml"
NEO4J = yaml.safe_load(COMPOSE.read_text())["services"]["neo4j"]


def test_the_server_is_the_embedded_one_s_version_and_on_loopback():
    version = next(
        jar.version for jar in jars.pinned() if (jar.group, jar.artifact) == ("org.neo4j", "neo4j")
    )
    assert NEO4J["image"] == f"neo4j:{version}-community"
    assert all(port.startswith("127.0.0.1:") for port in NEO4J["ports"])


def test_the_file_meets_the_compose_specification():
    schema = "--builtin-schema", "vendor.compose-spec"
    assert (
        subprocess.run([sys.executable, "-m", "check_jsonschema", *schema, COMPOSE]).returncode == 0
    )


def test_there_is_no_default_password():
    assert re.findall(r"\$\{NEO4J_PASSWORD(..)", COMPOSE.read_text()) == [":?", ":?"]


def test_neo4j_knows_every_setting(embedded):
    names = {
        name[6:].replace("_", ".").replace("..", "_")
        for name in NEO4J["environment"]
        if not name.isupper()
    }
    with l2v.open_study() as study:
        assert names <= {row["name"] for row in study.query("SHOW SETTINGS YIELD name")}


def test_the_image_copies_what_exists_and_is_sent_nothing_else():
    copied = re.findall(r"^COPY (.*) \S+$", (ROOT / "docker/Dockerfile").read_text(), re.MULTILINE)
    sent = re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert " ".join(copied).split() == sent
    assert sent
    assert all((ROOT / name).exists() for name in sent)


def test_compose_accepts_the_file_only_with_a_password():
    if (
        not shutil.which("docker")
        or subprocess.run(["docker", "compose", "version"], capture_output=True).returncode
    ):
        pytest.skip("the docker compose client is not installed")
    command = ["docker", "compose", "-f", COMPOSE, "--profile", "cli", "config", "--quiet"]
    assert (
        subprocess.run(command, env=os.environ | {"NEO4J_PASSWORD": "long enough"}).returncode == 0
    )
    assert "Set NEO4J_PASSWORD" in subprocess.run(command, capture_output=True, text=True).stderr
