"""The design form's projects: each is a folder of soundings, with one hidden file of its state."""

import itertools
import json
from pathlib import Path
from typing import Any

from footrel.files import write_whole

FORMAT = 1
STATE = ".footrel-project.json"
PARTS = {"inputs": dict, "left_out": list, "answer": dict}


def projects(root: Path) -> list[Path]:
    """The folder itself, and those within it that are projects."""
    return [root, *sorted(file.parent for file in root.glob(f"*/{STATE}"))]


def latest(root: Path) -> Path:
    """The project that was last worked on."""
    saved = [each for each in projects(root) if (each / STATE).exists()]
    return max(saved, key=lambda each: (each / STATE).stat().st_mtime_ns, default=root)


def unused(root: Path) -> Path:
    """A folder for a new project."""
    folders = (root / f"project {number}" for number in itertools.count(2))
    return next(each for each in folders if not each.exists())


def load(folder: Path) -> dict[str, Any]:
    """Its `PARTS`, which are empty for a new project."""
    if not (file := folder / STATE).exists():
        return {name: kind() for name, kind in PARTS.items()}
    try:
        state = json.loads(file.read_text(encoding="utf-8"))
        if state["format"] == FORMAT and all(isinstance(state[k], v) for k, v in PARTS.items()):
            return {name: state[name] for name in PARTS}
    except (ValueError, KeyError, TypeError):
        pass
    raise ValueError(f"{STATE} is damaged or is of a later footrel, and is left as it is")


def save(folder: Path, **parts: Any) -> None:
    """Replace the state in one step, but never one that could not be read."""
    load(folder)
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(folder / STATE, json.dumps({"format": FORMAT} | parts, indent=1).encode())
