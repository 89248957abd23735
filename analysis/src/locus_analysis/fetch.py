"""`locus-data`: fetch the networks of Table I, check their counts, and convert them to .csr."""

import argparse
import http.client
import json
import os
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

from .errors import AnalysisError
from .paper import NETWORKS, Network

PATIENCE_SECONDS = 60


class Absent(AnalysisError):
    """A local folder has no copy of a network, which is no failure."""


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="locus-data",
        description="Fetch the networks of Table I, check their counts, and convert them to .csr.",
        epilog="Example: locus-data --from ~/downloads --only Facebook DBLP",
    )
    names = [network.name.lower() for network in NETWORKS]
    parser.add_argument("--from", dest="source", metavar="FOLDER|URL", help="default: each one's publisher")
    parser.add_argument("-o", "--output", type=Path, default=Path("data"), help="default: data")
    parser.add_argument(
        "--only", nargs="+", type=str.lower, choices=names, metavar="NAME", help=", ".join(names)
    )
    parser.add_argument("--locus", default=os.environ.get("LOCUS", "locus"), help="the locus program")
    options = parser.parse_args(arguments)
    if not shutil.which(options.locus):
        print(f"error: cannot run {options.locus}; put locus on PATH or give --locus", file=sys.stderr)
        return 1
    if options.source and not _is_url(options.source) and not Path(options.source).is_dir():
        print(f"error: {options.source} is neither a folder nor an http(s) address", file=sys.stderr)
        return 1
    failed = False
    for network in NETWORKS:
        if options.only and network.name.lower() not in options.only:
            continue
        try:
            print(f"{network.name}: {fetch(network, options.source, options.output, options.locus)}")
        except Absent as absent:
            print(f"{network.name}: absent, as {absent}")
        except (AnalysisError, OSError) as error:
            print(f"error: {network.name}: {error}", file=sys.stderr)
            failed = True
    return int(failed)


def fetch(network: Network, source: str | None, folder: Path, locus: str) -> str:
    """Leaves NAME.csr in `folder`, only ever with the right counts, and says what was done."""
    target = folder / f"{network.name}.csr"
    if target.exists():
        try:
            _check(network, target, locus)
        except AnalysisError as error:
            raise AnalysisError(f"{error}; delete {target} to fetch it again") from error
        return f"{target} is already there"
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".fetch-") as scratch:
        faults = []
        for copy in _copies(network, source, Path(scratch)):
            converted = Path(scratch, "converted.csr")
            try:
                _call(locus, "convert", "--", copy.absolute(), converted)
                _check(network, converted, locus)
            except AnalysisError as error:
                faults.append(f"{copy.name}: {error}")
                continue
            converted.replace(target)
            return f"wrote {target}, with {network.nodes} nodes and {network.links} links"
        raise AnalysisError("; ".join(faults))


def _is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _copies(network: Network, source: str | None, scratch: Path) -> list[Path]:
    name = network.url.rsplit("/", 1)[1]
    if source and not _is_url(source):
        files = [path for path in Path(source).iterdir() if path.is_file()]
        if copies := [path for path in files if network.keyword in path.name.lower()]:
            return sorted(copies, key=lambda path: (path.name != name, path.name))
        raise Absent(f"no file in {source} has `{network.keyword}` in its name")
    url = f"{source.rstrip('/')}/{name}" if source else network.url
    try:
        with (
            urllib.request.urlopen(url, timeout=PATIENCE_SECONDS) as answer,
            open(scratch / name, "wb") as file,
        ):
            shutil.copyfileobj(answer, file)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise AnalysisError(
            f"cannot fetch {url}: {error}; download it yourself and give --from FOLDER"
        ) from error
    return [scratch / name]


def _check(network: Network, graph: Path, locus: str) -> None:
    info = json.loads(_call(locus, "info", "--json", "--", graph))
    if (info["nodes"], info["edges"]) != (network.nodes, network.links):
        raise AnalysisError(
            f"it has {info['nodes']} nodes and {info['edges']} links, "
            f"where the paper's has {network.nodes} and {network.links}"
        )


def _call(*command: str | Path) -> str:
    called = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if called.returncode != 0:
        raise AnalysisError(called.stderr.strip().removeprefix("error: "))
    return called.stdout
