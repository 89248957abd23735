import os
import re
import subprocess
import sys
from pathlib import Path


def test_the_walk_through_runs_as_printed(locus, project):
    path = [str(Path(os.environ["LOCUS"]).parent), str(Path(sys.executable).parent), os.environ["PATH"]]
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (project / "docs/walkthrough.md").read_text(), re.DOTALL)
    assert len(blocks) >= 4
    for language, code in blocks:
        command = ["bash", "-e", "-c", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(
            command, env=os.environ | {"PATH": ":".join(path)}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
    for name in ("lead-sweep.png", "sizes-limit.png", "hubs-who.png"):
        assert Path(name).read_bytes().startswith(b"\x89PNG")
