from footrel.display.snapshot import LATEST, WIDGET, before_saving

PANEL = {"data": {WIDGET: {}, "image/png": "first", "text/plain": "At first"}}
MOVED = {
    "data": {"text/plain": ""},
    "metadata": {LATEST: {"image/png": "last", "text/plain": "Then"}},
}
BAR, TEXT = {"data": {WIDGET: {}, "text/plain": "0%"}}, {"output_type": "stream", "text": "kept"}


def saved(outputs, **metadata):
    model = {
        "type": "notebook",
        "content": {"metadata": metadata, "cells": [{"outputs": outputs}, {}]},
    }
    before_saving(model=model, path="any.ipynb")
    return model["content"]["cells"][0]["outputs"]


def test_a_panel_is_saved_as_its_last_picture_and_other_output_as_it_is():
    picture, caption, text = saved([BAR, PANEL, MOVED, TEXT])
    assert (picture["data"]["image/png"], caption["data"]["text/plain"], text) == (
        "last",
        "Then",
        TEXT,
    )
    assert saved([PANEL])[0]["data"]["image/png"] == "first"


def test_widgets_whose_state_is_saved_are_left_alone_as_are_other_files():
    assert saved([BAR, PANEL], widgets={}) == [BAR, PANEL]
    file = {"type": "file", "content": "text"}
    before_saving(model=file)
    assert file == {"type": "file", "content": "text"}
