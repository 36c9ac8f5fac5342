"""Running notebooks without a browser."""

import os
import shutil
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode

from footrel.runs.progress import Progress
from footrel.workbench import scorecard
from footrel.workbench.study import FULL_VARIABLE, OUTPUT_VARIABLE


def execute(notebook: NotebookNode, folder: Path, variables: dict[str, str], label: str) -> None:
    """Run a notebook in memory, in `folder`, with a progress bar and more environment variables."""
    # With no kernel folders to search, "python3" is the Python that runs this code.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    client = NotebookClient(
        notebook,
        km=manager,
        record_timing=False,
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    )
    code = [index for index, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    shape = "{desc}: {bar} {n}/{total} cells, {elapsed}"
    with Progress(True, label, len(code), bar_format=shape, mininterval=1, miniters=1) as bar:
        bar.show(0)
        bar.keep_ticking()
        # Cell by cell, because client.execute() would take Ctrl-C for a dead kernel.
        with client.setup_kernel(cwd=str(folder), env=os.environ | variables, cleanup_kc=True):
            try:
                for done, index in enumerate(code, 1):
                    client.execute_cell(
                        notebook.cells[index], index, client.code_cells_executed + 1
                    )
                    bar.show(done)
            except KeyboardInterrupt:
                client.shutdown_kernel = "immediate"  # a busy kernel does not leave quietly
                raise


def reproduce(
    paper: str, path: Path, figures: Path, full: bool = False
) -> tuple[list[scorecard.Row], list[scorecard.Finding]]:
    """Run a paper's notebook, then put its files in figures/<paper>/ and its rows in the scorecard.

    Returns its rows and findings. A run that fails or is interrupted changes nothing.
    """
    scorecard.read_folder(figures)  # refuse a damaged file before the long run, not after it
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise ValueError(f"{path} is not a notebook; move it away to get a fresh copy.") from None
    figures.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as draft:
        variables = {OUTPUT_VARIABLE: draft, FULL_VARIABLE: "1" if full else "0"}
        execute(notebook, path.parent, variables, paper)
        rows, findings = scorecard.read_folder(Path(draft))
        try:
            (figures / paper).mkdir(exist_ok=True)
            for file in Path(draft).iterdir():
                if file.name not in ("scorecard.csv", "findings.csv"):
                    shutil.copyfile(file, figures / paper / file.name)
            scorecard.update(figures, paper, rows, findings, full)
        except OSError as error:  # on Windows, a file that is open in Excel cannot be replaced
            kept = tempfile.mkdtemp(prefix=f"{paper}-unsaved-", dir=figures)
            shutil.copytree(draft, kept, dirs_exist_ok=True)
            raise OSError(
                f"cannot write {error.filename2 or error.filename}; close it if another program "
                f"has it open. This run's files are kept in {kept}."
            ) from None
    return rows, findings
