"""The design form: through its widgets, and once in a real browser."""

import json
import time

import ipywidgets as w
import lab_driver as lab
import pytest

from footrel.apps.design_form import DesignForm
from footrel.apps.project import STATE


def table(friction=True, unit=" (MPa)"):
    """A clay of about 0.9 MPa."""
    rows = (f"{i / 10},{0.8 + i * 7 % 5 / 20:.2f}{',40' * friction}\n" for i in range(1, 110))
    return f"Water table: 1 m\nDepth (m),qc{unit}{',fs (kPa)' * friction}\n" + "".join(rows)


def control(box, label):
    if getattr(box, "description", None) == label:
        return box
    return next(filter(None, (control(c, label) for c in getattr(box, "children", ()))), None)


def text(box):
    return (
        box.value if isinstance(box, w.HTML) else " ".join(map(text, getattr(box, "children", ())))
    )


def test_an_unreadable_file_is_named_and_never_replaced_by_the_example(tmp_path):
    (tmp_path / "a&b.csv").write_text(table(unit=""))
    form = DesignForm(tmp_path)
    assert form.site.ground is None and "NOT USED: Cannot read a&amp;b.csv" in text(form)
    control(form, "Unit of qc").value = "MPa"
    assert [layer.kind for layer in form.site.ground.layers] == ["clay"]


def test_layers_are_asked_for_and_typed(tmp_path):
    (tmp_path / "a.csv").write_text(table(friction=False))
    form = DesignForm(tmp_path)
    control(form, "Design").click()
    assert text(form).count("There is no sleeve friction") == 2  # also beside the button
    control(form, "Layers").value = "sand to 2,5"
    assert "is not a layer" in text(form)
    control(form, "Layers").value = "Sand to 2.5 m; clay to 8"
    assert [(x.kind, x.bottom) for x in form.site.ground.layers] == [("sand", 2.5), ("clay", 10)]


def test_a_change_cancels_the_design_and_an_error_stands_beside_the_button(tmp_path):
    (tmp_path / "a.csv").write_text(table())
    form = DesignForm(tmp_path)
    control(form, "Design").click()
    job = form._job
    control(form, "β, bearing").value = 30
    assert job.wait(120) and job.cancelled and "inputs have changed" in text(form)
    control(form, "Design").click()
    while control(form, "Design").disabled:
        time.sleep(0.05)
    assert "“β, bearing” is 30; give 0 to 8" in text(form) and form.design is None


def test_the_cone_factor_and_the_ground_level_can_be_set(tmp_path):
    (tmp_path / "a.csv").write_text("Ground level: 3 m\n" + table())
    (tmp_path / "~$site.xlsx").write_text("Excel's lock")
    form = DesignForm(tmp_path)
    assert "site.xlsx" not in text(form) and "=" not in form.site.said.value.replace("class=", "")
    before = form.site.ground.layers[0].su
    control(form, "Cone factor Nkt").value = 20
    control(form, "COV of Nkt").value = 0.1
    after = form.site.ground.layers[0].su
    assert after.mean < 0.85 * before.mean and after.cov < before.cov - 0.1
    control(form, "Ground level (m)").value = "2.5"
    assert form.site.ground.ground_level == 2.5
    control(form, "Ground level (m)").value = "2,5"
    assert form.site.ground is None and "Give “Ground level” as a number" in text(form)


def test_a_project_is_kept_and_a_new_one_starts_clean(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(table())
    form = DesignForm(tmp_path)
    control(form, "Load (kN/m)").value = 77
    control(form, "a").value = False
    control(form, "Sounding nearby").label = "b"

    def is_as_left(form):
        names = [s.name for s in (*form.site.ground.soundings, *form.site.near)]
        return (control(form, "Load (kN/m)").value, names) == (77, ["b", "b"])

    assert is_as_left(form := DesignForm(tmp_path))
    control(form, "New project").click()
    assert form.paths == [] and control(form, "Load (kN/m)").value != 77
    assert "SIMULATED" in text(form := DesignForm(tmp_path))
    control(form, "Project").index = 0
    assert is_as_left(form) and (tmp_path / "a.csv").read_text() == table()


def test_format_1_opens_and_a_later_one_is_left_alone(tmp_path):
    (tmp_path / "a.csv").write_text(table())
    state = {"format": 1, "inputs": {"load": 77, "top": 1.5}, "left_out": [], "answer": {}}
    (tmp_path / STATE).write_text(json.dumps(state))
    assert DesignForm(tmp_path).site.ground.top == 1.5
    (tmp_path / STATE).write_text(later := json.dumps(state | {"format": 2}))
    control(form := DesignForm(tmp_path), "Load (kN/m)").value = 50
    assert "NOT being saved" in text(form) and (tmp_path / STATE).read_text() == later


@pytest.mark.slow
@pytest.mark.skipif(lab.CHROMIUM is None, reason="no Chromium or Chrome on the PATH")
def test_from_uploads_to_a_downloaded_report(tmp_path, write_notebook):
    source = "from footrel.apps.design_form import DesignForm\nDesignForm('site')"
    write_notebook(tmp_path / "notebooks" / "form.ipynb", source)
    files = {"R&D.csv": table(), "huge.csv": "0" * 21_000_000}
    files["scan.pdf"] = "%PDF" + "x" * 12_000_000  # past the 10 MiB that one message may hold
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    with lab.serve(tmp_path, tmp_path, "form") as address, lab.browse(address) as page:
        page.set_viewport_size({"width": 1440, "height": 850})
        lab.run_all(page)
        form = page.locator(".footrel-design")
        form.get_by_text("are SIMULATED").wait_for()
        form.locator("input[type=file]").set_input_files(tmp_path / "R&D.csv")
        form.get_by_text("Saved.", exact=True).wait_for()
        form.locator("input[type=file]").set_input_files(
            [tmp_path / "huge.csv", tmp_path / "scan.pdf"]
        )
        form.get_by_text("huge.csv was NOT saved: it is past the limit of 20 MB").wait_for()
        form.get_by_text("Cannot read scan.pdf: it is a PDF").wait_for()
        assert (tmp_path / "notebooks/site/scan.pdf").read_text() == files["scan.pdf"]

        form.get_by_label("Load (kN/m)").fill("80")
        form.get_by_role("button", name="Design").click()
        form.get_by_text("solves").wait_for()
        with page.expect_download() as download:
            form.get_by_text("Download the report").click()
        report = download.value.path().read_text(encoding="utf-8")
        width = form.locator("b").first.inner_text()
        page.screenshot(path=tmp_path / "form.png")
        assert not lab.errors(page)
    assert f"<b>{width}</b>" in report and "R&amp;D.csv" in report and "mean 80 " in report
    assert "scan.pdf" in report and "SIMULATED" not in report
    assert "final settlement is expected to be" in report
    site = tmp_path / "notebooks" / "site"
    assert f"<b>{width}</b>" in text(DesignForm(site))
    (site / "R&D.csv").write_text(table().replace("0.8", "0.4"))
    assert "Download" not in text(DesignForm(site))
