"""Run the released notebooks on today's library, each in a fresh kernel and an empty folder.

`python tests/released/run_notebooks.py [PART ...]` runs those whose path holds a PART, or all.
"""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

CELL_SECONDS = 900


def problem(path):
    """What went wrong in a notebook's code, in a panel too; or nothing."""
    cell = nbformat.v4.new_code_cell(path.read_text(encoding="utf-8"))
    notebook = nbformat.v4.new_notebook(cells=[cell])
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "notebooks")  # a notebook writes to figures/ beside its own folder
        folder.mkdir()
        nbformat.write(notebook, folder / f"{path.stem}.ipynb")
        client = NotebookClient(notebook, timeout=CELL_SECONDS, kernel_name="python3")
        try:
            client.execute(cwd=str(folder))
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return str(error)[-3000:]
    widgets = notebook.metadata.get("widgets", {}).values()
    states = [each["state"] for store in widgets for each in store["state"].values()]
    outputs = [output for state in states for output in state.get("outputs", [])]
    return "\n".join(each["evalue"] for each in outputs if each["output_type"] == "error")


def main(parts):
    paths = sorted(Path(__file__).parent.glob("*/*.txt"))
    names = {f"{path.parent.name}/{path.stem}": path for path in paths}
    chosen = [name for name in names if not parts or any(part in name for part in parts)]
    if not chosen:
        return f"No released notebook has {' or '.join(parts)} in its name."
    failed = []
    for name in chosen:
        began = time.monotonic()
        if found := problem(names[name]):
            failed.append(name)
        print(f"{name}: {found or 'runs'} ({time.monotonic() - began:.0f} s)", flush=True)
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
