"""The still picture that stands for a live panel wherever there is no kernel."""

import base64
from itertools import pairwise
from typing import Any

from IPython.display import display

WIDGET = "application/vnd.jupyter.widget-view+json"
LATEST = "footrel_latest"  # in an output's metadata: the picture and caption of the panel before it


class Snapshot:
    """Shows a panel in two forms: JupyterLab picks the widget, and a static page the picture."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, box: Any, png: bytes, caption: str) -> None:
        display(box._repr_mimebundle_() | _forms(png, caption), raw=True)
        # Updating that output would rebuild the sliders, so later pictures go to an empty one.
        self._handle = display({"text/plain": ""}, raw=True, metadata={LATEST: {}}, display_id=True)

    def update(self, png: bytes, caption: str) -> None:
        if self._handle is not None:
            self._handle.update(
                {"text/plain": ""}, raw=True, metadata={LATEST: _forms(png, caption)}
            )


def _forms(png: bytes, caption: str) -> dict[str, str]:
    return {"image/png": base64.b64encode(png).decode(), "text/plain": caption}


def without_widgets(outputs: list[Any]) -> list[Any]:
    """A cell's outputs as they can be reopened: each panel as its last picture and a caption."""
    kept: list[Any] = []
    for output, following in pairwise([*outputs, dict[str, Any]()]):
        data = dict(output.get("data", {}))
        if data.pop(WIDGET, None) is None:
            kept += [] if LATEST in output.get("metadata", {}) else [output]
        elif "image/png" in data:
            data |= following.get("metadata", {}).get(LATEST, {})
            forms = (
                {"image/png": data["image/png"], "text/plain": "<Figure>"},
                {"text/plain": data["text/plain"]},
            )
            kept += [
                {"output_type": "display_data", "data": each, "metadata": {}} for each in forms
            ]
    return kept


def before_saving(model: dict[str, Any], **_: object) -> None:
    """Jupyter's pre-save hook. A saved widget would reopen as "model not found"."""
    content = model.get("content") if model.get("type") == "notebook" else None
    if content and "widgets" not in content.get("metadata", {}):  # else their state is saved too
        for cell in content.get("cells", []):
            if "outputs" in cell:
                cell["outputs"] = without_widgets(cell["outputs"])
