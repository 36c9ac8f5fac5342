"""Read a saved sweep."""

from footrel.runs.checkpoint import PathLike
from footrel.sweeps.csv_format import read
from footrel.sweeps.table import Sweep, own_name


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
    for name in (own_name("caution", parameters), own_name("error", parameters)):
        for row in rows:
            row[name] = row.get(name) or ""
    return Sweep(parameters, (None,) * len(rows), rows)
