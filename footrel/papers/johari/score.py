"""Johari & Sabzi's printed results against ours: rows, tolerances and causes."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from footrel.estimators.response_statistics.weighted import ResponseSample
from footrel.papers import johari as paper
from footrel.papers.rows import Rows, Study, paper_only
from footrel.validation import Array

# The paper's two programs differ by 2.6%. Near Pf = 10%, 2% in settlement moves Pf by 3 points.
ON_SETTLEMENT, ON_SCATTER, ON_PF = 0.03, 0.06, 3.0

Sampler = Callable[..., ResponseSample]  # (lengths, cov) -> the settlements


def percent(sample: ResponseSample, limit: float = paper.LIMIT) -> tuple[float, float]:
    """Pf and its standard error, in percent."""
    estimate = sample.probability_above(limit)
    return 100 * estimate.pf, 100 * estimate.pf * estimate.cov


@paper_only
def mean_soil(study: Study, settlement: float) -> None:
    yardstick = "The paper's own yardstick, on a mesh that it does not give."
    rows = Rows(study, "mean-soil")
    for source, value in paper.AT_MEAN.items():
        rows.compare(
            "Fig. 4",
            f"Settlement at 150 kPa, {source} (m)",
            value,
            settlement,
            ON_SETTLEMENT * value,
            kind="input" if source == "PLAXIS" else "test",
            note=yardstick if source == "PLAXIS" else "",
        )
    rows.conclude(
        "The footing settles 19.8 mm on the mean soil.",
        f"It settles {1e3 * settlement:.1f} mm here. The paper quotes 19.3 mm for PLAXIS.",
        section="Section 7, Fig. 4",
    )


@paper_only
def two_methods(study: Study, samples: Mapping[str, ResponseSample], terms: int) -> None:
    """Table 2."""
    row = partial(_row, study, "Table 2", "polynomial")
    table = []
    for name, sample in samples.items():
        mean, std, pf, _ = paper.TABLE_2[name]
        row(f"{name} mean (m)", mean, (sample.mean, sample.mean_error), ON_SETTLEMENT * mean)
        row(f"{name} std (m)", std, (sample.std, sample.std_error), ON_SCATTER * std)
        row(f"{name} Pf (%)", pf, percent(sample), ON_PF)
        ours = sample.mean, sample.std, percent(sample)[0]
        for source, values in (("here", ours), ("paper", (mean, std, pf))):
            columns = zip(("Mean (m)", "Std (m)", "Pf (%)"), values, strict=True)
            table.append({"Method": f"{name}, {source}"} | dict(columns))
    study.table("Table 2", table)

    (srsm, _), (rfem, error) = (percent(samples[name]) for name in ("SRSM", "RFEM"))
    evidence = f"Pf is {srsm:.1f}% by the polynomial, and {rfem:.1f} ± {error:.1f}% by RFEM."
    statement = "The two Pf are within three standard errors"
    close = abs(srsm - rfem) < 3 * error
    rows = Rows(study, "polynomial")
    rows.check("Table 2", statement, close, evidence)
    rows.compare(
        "Section 8", "Terms of the polynomial", paper.CHAOS_TERMS, terms, 0, kind="arithmetic"
    )
    rows.conclude(
        "A polynomial fitted to 106 analyses comes close to 10,000 analyses.",
        evidence,
        section="Section 8, Table 2 and Figs 8 and 9",
    )


@paper_only
def speed(study: Study) -> None:
    hours = {name: row[3] for name, row in paper.TABLE_2.items()}
    rows = Rows(study, "speed")
    rows.compare(
        "Table 2",
        "RFEM's time over SRSM's",
        50,
        hours["RFEM"] / hours["SRSM"],
        5,
        kind="arithmetic",
    )
    rows.conclude(
        "RFEM takes up to 50 times as long as the polynomial.",
        "Its own hours give 53, and RFEM needs 94 times as many analyses.",
        "Times belong to the paper's program and machine.",
        section="Section 8, Table 2",
    )


@paper_only
def lengths(study: Study, srsm: Sampler, rfem: Sampler) -> None:
    """Table 3."""
    row = partial(_row, study, "Table 3", "lengths")
    table, found = [], []
    for case, (pf, cov) in paper.TABLE_3.items():
        name, sample, check = paper.soil_name(case), srsm(case, 0.3), rfem(case, 0.3)
        found.append((percent(sample)[0], sample.std / sample.mean))
        row(f"Pf (%), {name}", pf, percent(sample), ON_PF)
        row(f"COV, {name}", cov, (found[-1][1], sample.std_error / sample.mean), ON_SCATTER * cov)
        table.append(
            {"Soil": name, "Pf (%), paper": pf, "Pf, SRSM": found[-1][0]}
            | {"Pf, RFEM": "{:.1f} ± {:.1f}".format(*percent(check))}
            | {"COV, paper": cov, "COV, SRSM": found[-1][1], "COV, RFEM": check.std / check.mean}
        )
    study.table("Table 3", table)
    (low, narrow), *_, (high, wide) = found
    evidence = (
        f"Pf goes from {low:.0f}% to {high:.0f}%, and the COV from {narrow:.2f} to {wide:.2f}."
    )
    rises = (np.diff(found, axis=0) > 0).all()
    rows = Rows(study, "lengths")
    rows.check("Table 3", "Both rise at every step", rises, evidence)
    rows.conclude(
        "Pf and the scatter grow with the correlation lengths, up to those of a homogeneous soil.",
        evidence,
        section="Section 8, Table 3 and Fig. 10",
    )


@paper_only
def variability(study: Study, covs: Array, srsm: Sampler) -> None:
    """Figs 11 and 12."""

    def curves(limit: float) -> Array:
        soils = paper.SOILS.values()
        return np.array([[percent(srsm(soil, cov), limit)[0] for cov in covs] for soil in soils])

    covs, upper, lower = np.array(covs), curves(paper.LIMIT), curves(paper.LOWER_LIMIT)
    rows = Rows(study, "variability")
    for item, pf in (("Fig. 11", upper), ("Fig. 12", lower)):
        note = f"On the field it goes from {pf[0, 0]:.0f}% to {pf[0, -1]:.0f}%."
        rows.check(item, "Pf rises with the COV of E", (np.diff(pf) > 0).all(), note)
    steps = np.diff([upper, lower]) > 0
    rows.conclude(
        "Pf rises with the COV of E.",
        f"It does at {steps.sum()} of {steps.size} steps from a COV of {covs[0]:g} to "
        f"{covs[-1]:g}, on both soils and at both limits.",
        section="Section 8, Figs 11 and 12",
    )

    # Settlements that are all 3% smaller act as a limit that is 3% higher.
    rows, found = Rows(study, "crossing"), []
    guess = (
        "We allow 0.1 on a value read from a chart, and 3% less settlement brings ours within "
        "that. We guess, too, that 0.7 is only the first of the paper's points past the crossing."
    )
    for name, factor in (("", 1), (", 3% stiffer", 0.97), (", 3% softer", 1.03)):
        found.append(crossing(covs, *curves(paper.LIMIT / factor)))
        quantity = f"COV of E at which the field overtakes the homogeneous soil{name}"
        kind = "range" if name else "test"
        rows.compare(
            "Fig. 11", quantity, paper.CROSSING_COV, found[-1], 0.1, kind=kind, if_differs=guess
        )
    rows.conclude(
        "At a limit of 25 mm, a homogeneous soil has the higher Pf for COVs of E below 0.7.",
        f"Here that is so below {found[0]:.2f}. With settlements 3% larger or smaller, about as "
        f"the paper's two programs differ, that becomes {found[2]:.2f} or {found[1]:.2f}."
        if np.isfinite(found).all()
        else f"No crossing is bracketed by COVs of {covs[0]:g} to {covs[-1]:g}; widen them.",
        guess,
        section="Section 8, Fig. 11",
    )

    excess = lower[0] - lower[1]
    evidence = (
        f"At 20 mm a field's Pf is higher by {excess.min():.0f} to {excess.max():.0f} points."
    )
    statement = "At 20 mm the field has the higher Pf at some COV below 0.7"
    rows = Rows(study, "spatial")
    rows.check("Fig. 12", statement, (excess[covs < paper.CROSSING_COV] > 1).any(), evidence)
    rows.conclude(
        "Spatial variation must be modelled: a homogeneous soil does not always have the higher "
        "Pf.",
        evidence,
        section="Sections 8 and 9, Fig. 12",
    )


def crossing(covs: Array, field: Array, homogeneous: Array) -> float:
    """The COV at which the field's Pf last rises past the other; infinite if it never does."""
    lead = field - homogeneous
    for i in np.flatnonzero((lead[:-1] < 0) & (lead[1:] >= 0))[::-1]:
        return float(np.interp(0, lead[i : i + 2], covs[i : i + 2]))
    return math.inf


def _row(
    study: Study,
    item: str,
    finding: str,
    quantity: str,
    published: float,
    estimate: tuple[float, float],
    tolerance: float,
) -> None:
    rows = Rows(study, finding)
    rows.compare(item, quantity, published, estimate[0], tolerance, std_error=estimate[1])
