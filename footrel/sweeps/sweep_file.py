"""Read a saved sweep."""

from footrel.sweeps.csv_format import read
from footrel.sweeps.sweep_table import Sweep
from footrel.validation import PathLike


def read_sweep(path: PathLike) -> Sweep:
    """The sweep in the CSV file `path`, which its `save` wrote and a spreadsheet may have saved.

    >>> import tempfile
    >>> import footrel as fr
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fr.sweep(lambda width: 300 / width, {"width": [1, 2]}).save(f"{folder}/q.csv")
    ...     fr.read_sweep(f"{folder}/q.csv").table["value"].tolist()
    [300.0, 150.0]
    """
    parameters, rows = read(path)
    return Sweep(parameters, (None,) * len(rows), rows)
