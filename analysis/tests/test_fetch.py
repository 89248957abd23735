"""Only against a folder and a server on loopback, never the publishers."""

import functools
import gzip
import http.server
import json
import os
import threading
from pathlib import Path

import pytest
from locus_analysis import fetch

PUBLISHED_NAME = "facebook_combined.txt.gz"


@pytest.fixture
def copies(locus):
    """A folder with a random graph of Facebook's size."""
    locus("convert", "er:n=4039,c=43.691", "g.txt")
    Path("copies").mkdir()
    Path("copies", PUBLISHED_NAME).write_bytes(gzip.compress(Path("g.txt").read_bytes()))
    return Path("copies").absolute()


@pytest.fixture
def mirror(copies, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=copies)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_folder_gives_what_it_has_and_lists_the_rest(copies, locus, capsys):
    assert fetch.main(["--from", str(copies)]) == 0
    assert os.listdir("data") == ["Facebook.csr"]
    assert json.loads(locus("info", "data/Facebook.csr", "--json"))["edges"] == 88234
    assert capsys.readouterr().out.count("absent") == 7
    assert fetch.main(["--from", str(copies)]) == 0
    assert "already there" in capsys.readouterr().out


def test_a_mirror_that_lacks_one_still_gives_the_other(mirror, capsys):
    assert fetch.main(["--from", mirror, "--only", "facebook", "DBLP"]) == 1
    assert os.listdir("data") == ["Facebook.csr"]
    assert "com-dblp.ungraph.txt.gz: HTTP Error 404" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda content: content[:5000], "cut short"),
        (lambda _: b"<html>Sign in</html>", "HTML"),
        (lambda _: b"1 2\n2 3\n", "3 nodes and 2 links, where the paper's has 4039 and 88234"),
    ],
)
def test_a_bad_download_leaves_nothing(mirror, copies, capsys, spoil, cause):
    (copies / PUBLISHED_NAME).write_bytes(spoil((copies / PUBLISHED_NAME).read_bytes()))
    assert fetch.main(["--from", mirror, "--only", "Facebook"]) == 1
    assert cause in capsys.readouterr().err
    assert os.listdir("data") == []
