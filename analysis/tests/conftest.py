import os
import subprocess
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]


@pytest.fixture
def locus(tmp_path, monkeypatch):
    """Calls the program in a scratch folder, which is also the current one."""
    program = Path(os.environ.get("LOCUS", PROJECT / "target/debug/locus")).absolute()
    monkeypatch.setenv("LOCUS", str(program))
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        return subprocess.run(
            [program, *map(str, arguments)], check=True, capture_output=True, text=True
        ).stdout

    return call


@pytest.fixture
def run(locus):
    """Runs one experiment, given as lines of TOML, into job.h5."""

    def call(lines, *flags):
        Path("job.toml").write_text(f"[[experiment]]\nname = 'e'\n{lines}")
        locus("run", "job.toml", *flags)

    return call


@pytest.fixture
def project():
    return PROJECT
