"""`footrel app` as a server. What its pages do is tested in a browser, in tests/notebooks."""

import json
import os
import signal
import sys
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlparse

import lab_driver as lab
import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from footrel import catalogue
from footrel.apps import serve

FETCH = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
# The command, with a page that loads quickly and is soon given up.
IMPATIENT = """
from footrel import cli
from footrel.apps import serve
serve.ABANDONED, serve.cells = 3, lambda *_: [serve.new_code_cell("print('Loaded')")]
raise SystemExit(cli.main())
"""


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_a_server_is_private_tidy_and_stops_on_ctrl_c(tmp_path):
    (tmp_path / "voila.json").write_text('{"Voila": {"token": ""}}')
    (tmp_path / "voila.py").write_text("open('was-run', 'w')")
    command = (sys.executable, "-P", "-c", IMPATIENT)  # as the script: no imports from here
    with lab.start(tmp_path, tmp_path, None, command, None, "app") as server:
        bare, token = server.printed.split("?token=")
        redirect = Path(urllib.request.url2pathname(urlparse(server.opened).path))
        assert server.printed in redirect.read_text() and redirect.stat().st_mode & 0o077 == 0
        assert "/login" in FETCH(bare).url and not (tmp_path / "was-run").exists()

        def kernels():
            return [p for p in process.children() if "ipykernel_launcher" in p.cmdline()]

        process = psutil.Process(server.pid)
        with FETCH(server.printed):  # a tab that is closed while it loads
            [kernel] = until(kernels)
        assert token not in " ".join([server.opened, *process.cmdline(), *kernel.cmdline()])
        connection = json.loads(Path(kernel.cmdline()[-1]).read_text())
        assert ("curve_secretkey" in connection) == serve.CAN_ENCRYPT
        until(lambda: not kernel.is_running())

        server.send_signal(signal.SIGINT)
        assert server.wait(30) == 0 and not redirect.exists()


def test_a_lecture_is_the_tagged_cells_of_the_shipped_notebook(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "SHIPPED", tmp_path)
    path = tmp_path / "notebooks" / catalogue.PAPERS["ahmed"]
    path.parent.mkdir()
    tagged = {"tags": ["other", "lecture"]}
    title = "See [the primer](01.ipynb#a) and [the paper](https://doi.org/1)."
    cells = [new_markdown_cell(title, metadata=tagged), new_code_cell("slow()")]
    nbformat.write(new_notebook(cells=[*cells, new_code_cell("panel()", metadata=tagged)]), path)
    assert [(cell.cell_type, cell.source) for cell in serve.cells("ahmed", tmp_path / "mine")] == [
        ("markdown", "See the primer and [the paper](https://doi.org/1)."),
        ("code", "panel()"),
    ]
    nbformat.write(new_notebook(cells=cells[1:]), path)
    with pytest.raises(ValueError, match="footrel lab ahmed"):
        serve.cells("ahmed", tmp_path)
