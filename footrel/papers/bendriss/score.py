"""Bendriss and Harichane's printed results against ours: rows, tolerances and causes.

The paper's literal reading is a test. The reading that its numbers support is calibrated.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from footrel.mechanics.limit.bounds import Bounds
from footrel.papers import bendriss as paper
from footrel.papers.rows import Rows, Study, paper_only
from footrel.sweeps.sweep_table import Sweep
from footrel.validation import Array

# The paper gives no sample size; its neighbouring rows scatter as 1,000 would. We allow 3 errors.
ERRORS = 3 / math.sqrt(1000)
READINGS = {"test": paper.LITERAL, "calibrated": paper.SUPPORTED}
MOMENTS = ("mean (kPa)", "std (kPa)", "COV (%)")

Sampler = Callable[..., Array]  # (soil's name, **inputs) -> capacities by the formula
Curve = tuple[str, Array, Array, Mapping[float, Bounds]]  # label, x, the formula, bounds at some x


def moments(q: Array) -> Array:
    """Mean, standard deviation, and COV in percent."""
    return np.array([q.mean(), q.std(ddof=1), 100 * q.std(ddof=1) / q.mean()])


def by_case(cases: Sweep | Mapping[Any, Any]) -> dict[Any, Any]:
    """A sweep's results by the value of its parameter, or by the tuple of several."""
    if not isinstance(cases, Sweep):
        return dict(cases)
    if cases.table.error.any():
        raise ValueError(cases.troubles())
    return dict(zip(cases.table.set_index([*cases.parameters]).index, cases.results, strict=True))


@dataclass(frozen=True)
class Paired:
    """Capacities by the formula on many fields, and by limit analysis on the first few of them."""

    formula: Array
    analysis: Array

    @property
    def moments(self) -> Array:
        """Those of limit analysis: the formula's, times how the two differ on the few."""
        return self._scaled(np.arange(len(self.analysis)))

    @property
    def errors(self) -> Array:
        """Their standard errors, by the bootstrap."""
        n = len(self.analysis)
        draws = np.random.default_rng(1).integers(n, size=(300, n))
        return np.std([self._scaled(draw) for draw in draws], axis=0)

    def to_dict(self) -> dict[str, float]:
        return dict(zip(MOMENTS, self.moments.tolist(), strict=True))

    def _scaled(self, few: Any) -> Array:
        return moments(self.formula) * moments(self.analysis[few]) / moments(self.formula[few])


def bounds_table(study: Study, cases: Mapping[str, Curve]) -> None:
    """The formula beside the bounds. The paper prints no such values, so none is scored."""
    table = []
    for title, (xlabel, x, formula, bounds) in cases.items():
        for at, found in bounds.items():
            value = float(np.interp(at, x, formula))
            table.append(
                {"Soil": title, "At": f"{xlabel} = {at:g}", "Formula (kPa)": round(value)}
                | {"Lower bound": round(found.lower), "Upper bound": round(found.upper)}
            )
    study.table("Bounds", table)


def readings_table(study: Study, sample: Sampler) -> None:
    """The mean capacity by each way to read the paper's inputs. Released notebooks call this."""
    table = []
    for values in itertools.product((20, 0), (-0.5, 0), (False, True)):
        reading = dict(zip(paper.LITERAL, values, strict=True))
        table.append(reading | {f"{n}: mean (kPa)": sample(n, **reading).mean() for n in paper.KH})
    study.table("Readings", table)


@paper_only
def fields(study: Study, drawn: Mapping[str, Array], averaged: Any = None) -> None:
    """Table 2, from realisations (n, rows, columns) of each property, and of its cell averages."""
    rows, table = Rows(study, "fields", "input"), []
    cause = "The paper does not say how many terms it keeps. Ours keep 95% of the variance."
    quoted = "The paper quotes this from another study, whose cells may be larger."
    for label, (_, mean, exact, std) in paper.TABLE_2.items():
        methods = [("KL", mean, std, drawn[label], cause)]
        methods += [("LAS", *paper.TABLE_2_LAS[label], averaged[label], quoted)] if averaged else []
        for method, mean, std, values, note in methods:
            error = values.mean(axis=(1, 2)).std() * math.sqrt(2 / len(values))
            name, ours = f"{label}, {method}", (values.mean(), values.std())
            rows.compare("Table 2", f"Mean of {name}", mean, ours[0], 3 * error, note=note)
            rows.compare("Table 2", f"Std of {name}", std, ours[1], 0.03 * exact, note=note)
            titles = "Property", "Mean, paper", "Mean, here", "Std, paper", "Std, here"
            table.append(dict(zip(titles, (name, mean, ours[0], std, ours[1]), strict=True)))
    study.table("Table 2", table)
    rows.conclude(
        "The expansion attains the fields' mean, and 97 to 98% of their standard deviation.",
        f"Ours attains {drawn[label].std() / exact:.0%} of it.",
        cause,
        "Section 4.1; Table 2",
    )


@paper_only
def static_clay(study: Study, found: Paired) -> None:
    """Figs 3 and 4, at a COV of 0.5."""
    rows, formula, analysis = Rows(study, "static-clay"), found.formula.mean(), found.moments[0]
    uniform = 100 * (2 + math.pi)
    evidence = (
        f"At a COV of 0.5 the formula keeps {formula / uniform:.0%} of the uniform clay's "
        f"capacity, and limit analysis {analysis / uniform:.0%} ± {found.errors[0] / uniform:.0%}. "
        "The gap is "
        f"{1 - analysis / formula:.0%} of the one, and {formula / analysis - 1:.0%} of the other."
    )
    rows.check("Fig. 3", "The formula's mean falls as c varies", formula < 0.95 * uniform, evidence)
    rows.check("Fig. 3", "The formula's mean is the lower", formula < analysis, evidence)
    gap, error = 100 * (1 - analysis / formula), 100 * found.errors[0] / formula
    unsigned = "The paper gives its gap no sign, and does not say of which value it is a share."
    quantity = "Gap at a COV of 0.5 (% of the formula)"
    rows.compare("Fig. 3", quantity, paper.FIG_3_GAP, gap, 5, std_error=error, note=unsigned)
    rows.conclude(
        "On clay, the formula's mean follows the same pattern as finite elements, within 28%, "
        "and is the lower.",
        evidence,
        "The formula is linear in c, so the mean of a point value or of an average cannot fall. A "
        "guess: the paper reads its fields in some way that favours weak soil.",
        "Section 4.2; Figs 3 and 4",
    )


@paper_only
def conservative(
    study: Study,
    reference: Paired,
    weightless: Paired,
    uniform: float,
    wider: Paired | None = None,
    heavy: Paired | None = None,
) -> None:
    """Figs 5 to 7. `uniform` is the formula's capacity of the weightless soil at its mean.

    `wider` is that soil under a wider footing, and `heavy` another soil of the same capacity.
    """
    rows, printed = Rows(study, "conservative"), paper.CHO_PARK_MEAN
    inferred = {"kind": "input", "note": "c and φ are inferred from the uniform soil's capacity."}
    rows.compare(
        "Section 4.2", "Uniform soil (kPa)", paper.CHO_PARK_AT_MEAN, uniform, 10, **inferred
    )
    mean, std, _ = moments(weightless.formula)
    rows.compare("Fig. 6", "Mean capacity (kPa)", printed, mean, ERRORS * std + 5, **inferred)
    shifts, said = {}, {}
    for soil, found in {"reference": reference, "weightless": weightless, "heavy": heavy}.items():
        if found:
            shifts[soil] = found.moments[0] / found.formula.mean() - 1
            said[soil] = f"{shifts[soil]:+.0%} ± {found.errors[0] / found.formula.mean():.0%}"
            note = f"Limit analysis differs from it by {said[soil]} in the mean."
            item, statement = "Fig. 7" if found is reference else "Fig. 6", "It is conservative"
            rows.check(item, f"{statement} on the {soil} soil", shifts[soil] > 0, note)
    # One soil refutes "always", if it does so however the formula reads the field.
    tried = []
    for width, run in {1: weightless, 2: wider}.items() if wider else ():
        mean, error = run.moments[0], run.errors[0]
        tried.append(f"{mean:.0f} ± {error:.0f} kPa at B = {width} m")
        statement = f"Weightless, B = {width} m: limit analysis reaches the formula's least mean"
        rows.check("Fig. 6", statement, mean + 2 * error > uniform, tried[-1], "range")
    gaps = ", ".join(f"{gap} on the {soil} soil" for soil, gap in said.items())
    across = (
        f"On the weightless soil, limit analysis gives {' and '.join(tried)}. The formula gives "
        f"about {uniform:.0f} kPa on the widest average, and the paper prints {printed:.0f}."
    )
    rows.conclude(
        'On c-φ soil the formulas are "always conservative".',
        f"Limit analysis differs from the formula by {gaps}. In Figs 5 and 6 the paper itself "
        'finds its results "slightly higher" than those of a full analysis.',
        "The formula's margin comes from adding three terms that each have their own mechanism. "
        "It can be too small to make up for a collapse that seeks out weak soil.",
        "Sections 4.2 and 4.3; Figs 5 to 7",
        across if tried else "",
    )


@paper_only
def capacities(study: Study, sample: Sampler, omitted: Any = None) -> None:
    """Every moment of Tables 5 to 9. `omitted` sweeps soil, γ, ρ and averaging, in that order."""
    cases: dict[str, list[Any]] = {
        "Table 5": [
            (name, function, {"function": function}, row)
            for name, printed in paper.TABLE_5.items()
            for function, row in printed.items()
        ]
    }
    for (item, name, key), printed in paper.SWEEPS.items():
        cases.setdefault(item, []).extend(
            (name, f"{paper.LABELS[key]} = {x:g}", {key: x}, row) for x, row in printed.items()
        )
    findings = {"c-φ": Rows(study, "friction-capacity"), "clay": Rows(study, "clay-capacity")}
    for item, listed in cases.items():
        table = []
        for name, case, inputs, printed in listed:
            rows, ours = findings[name], moments(sample(name, **paper.SUPPORTED | inputs))
            more = {"kind": "calibrated", "if_differs": _cause(item, name, inputs)}
            for k, tolerance in enumerate(ERRORS * printed[1] * np.array([1, 0.5**0.5])):
                quantity = f"{name}, {case}: {MOMENTS[k]}"
                rows.compare(item, quantity, printed[k], ours[k], tolerance, **more)
            slip = {"kind": "arithmetic", "if_differs": "The printed three do not fit each other."}
            quantity = f"{name}, {case}: COV (%) from its mean and std"
            rows.compare(item, quantity, printed[2], 100 * printed[1] / printed[0], 0.02, **slip)
            pairs = zip(MOMENTS, ours, printed, strict=True)
            table.append(
                {"Soil": name, "Case": case}
                | {title: f"{a:.1f} ({b:.1f})" for title, a, b in pairs}
            )
        study.table(item, table)

    found, spans = {}, {}
    # The clay's COV and the c-φ soil's mean are what the supported reading misses.
    for name, item, k in (("clay", "Table 7", 2), ("c-φ", "Table 6", 0)):
        rows, row = findings[name], paper.SWEEPS[item, name, "cov_c"][0.2]
        found[name] = [moments(sample(name, **reading)) for reading in READINGS.values()]
        why = "The paper's means leave no room for a surcharge of 20 kPa."
        quantity = f"{name}, reference case, literal reading: mean (kPa)"
        rows.compare(item, quantity, row[0], found[name][0][0], ERRORS * row[1], if_differs=why)
        runs = {case: moments(run.values)[k] for case, run in by_case(omitted or {}).items()}
        runs = {case: value for case, value in runs.items() if case[0] == name}
        tolerance = ERRORS * (row[2] * 0.5**0.5 if k else row[1])
        for (_, gamma, rho, average), value in runs.items():
            quantity = f"{name}, γ = {gamma:g}, ρ = {rho:g}, {average}: {MOMENTS[k]}"
            rows.compare(item, quantity, row[k], value, tolerance, kind="range", note="q = 0.")
        spans[name] = f"{min(runs.values()):.0f} to {max(runs.values()):.0f}" if runs else ""
    tried = "With γ from 0 to 22 kN/m³, ρ from -0.5 to 0, and averages from a point to the grid"

    literal, supported = found["clay"]
    findings["clay"].conclude(
        "The clay's seismic capacity has a mean of 94 to 100 kPa, and a COV of 13.6% or 21.5%.",
        f"With no surcharge the mean is {supported[0]:.0f} kPa (with one, {literal[0]:.0f}). "
        f"Prandtl's zone gives a COV of {supported[2]:.0f}%, but each printed COV fits some other "
        "way to average.",
        "The paper does not say where it reads its fields, or over what it averages them.",
        "Sections 5.1 to 5.3; Tables 5 and 7 to 9",
        spans["clay"] and f"{tried}, the COV is {spans['clay']}%.",
    )
    rows = Rows(study, "two-tables")
    ratio = paper.TABLE_5["clay"]["SNE"][2] / paper.TABLE_7["cov_c"][0.2][2]
    why = "The same inputs give the same COV, but for sampling."
    for n, kind in ((1000, "test"), (100, "range")):
        quantity = f"Clay: its COV over that of Table 7, if each has {n:,} samples"
        rows.compare("Table 5", quantity, ratio, 1, 3 / math.sqrt(n), kind=kind, note=why)
    rows.conclude(
        "One and the same clay has a COV of 21.5% in Table 5, and of 13.6% in Table 7.",
        f"The stated inputs are the same, yet the ratio is {ratio:.2f}.",
        "Unknown. A guess: Table 5 has point values, and Tables 7 to 9 have averages.",
        "Sections 5.1 and 5.2; Tables 5 and 7",
        "No input of ours enters. Sampling cannot explain it, even with 100 samples a table.",
    )
    literal, supported = found["c-φ"]
    findings["c-φ"].conclude(
        "The c-φ soil's seismic capacity has a mean of 563 kPa.",
        f"Its formulas give {supported[0]:.0f} kPa with no surcharge, and {literal[0]:,.0f} with "
        "one. Their cohesion term alone, which no earthquake lowers, is 603 kPa on the mean soil.",
        "Unknown. For one and the same soil the paper prints 206, 563 and about 678 kPa.",
        "Sections 5.1 to 5.3; Tables 5, 6, 8 and 9",
        spans["c-φ"] and f"{tried}, the mean is {spans['c-φ']} kPa. A surcharge only adds.",
    )


@paper_only
def function(study: Study, sample: Sampler, pf: Any) -> None:
    """Table 5 and Fig. 8. `pf` is by limit analysis, for each soil and correlation function."""
    rows, pf = Rows(study, "function"), by_case(pf)
    others = [kind for kind in paper.TABLE_1 if kind != "SNE"]
    factors = [pf["c-φ", kind].pf / pf["c-φ", "SNE"].pf for kind in others]
    tail = (
        f"At a safety factor of 2, by limit analysis, the others fail {min(factors):.1f} to "
        f"{max(factors):.1f} times as often."
    )
    rows.check("Fig. 8", "SNE has the highest Pf at a safety factor of 2", max(factors) < 1, tail)
    printed = np.array(list(paper.TABLE_5["c-φ"].values()))
    theirs = 100 * (1 - printed[0] / printed[1:].mean(axis=0))
    for kind, reading in READINGS.items():
        ours = np.array([moments(sample("c-φ", **reading, function=f)) for f in paper.TABLE_1])
        lower = 100 * (1 - ours[0] / ours[1:].mean(axis=0))
        more = {"null": 0, "kind": kind, "if_differs": "The paper's gap is the larger."}
        for k, tolerance in enumerate((ERRORS * printed[0, 2] * 2**0.5, 100 * ERRORS)):
            quantity = f"c-φ, {_name(kind)}: SNE's {MOMENTS[k][:-6]} below the others' (%)"
            rows.compare("Table 5", quantity, theirs[k], lower[k], tolerance, **more)
    rows.conclude(
        "On c-φ soil the single exponential gives the smallest mean and standard deviation, and "
        "so is conservative.",
        f"On zone averages both are the smallest here too: by {lower[0]:.0f}% and {lower[1]:.0f}%, "
        f"where the paper has {theirs[0]:.0f}% and {theirs[1]:.0f}%. But less scatter thins the "
        f"low tail. {tail}",
        "It has the roughest fields, which a mechanism averages most. Why the paper's mean is so "
        "much lower is unknown.",
        "Section 5.1; Table 5 and Fig. 8",
    )


@paper_only
def trends(study: Study, sample: Sampler) -> None:
    """How the capacity's COV grows from the first value of each sweep to the last."""
    strength, shaking, scales = (Rows(study, key) for key in ("strength", "kh", "theta"))
    growth: dict[tuple[str, str], float] = {}
    for kind, reading in READINGS.items():
        drift = 0.0
        for (item, name, key), printed in paper.SWEEPS.items():
            first, last = min(printed), max(printed)
            low, high = (moments(sample(name, **reading | {key: x})) for x in (first, last))
            ours = growth[name, key] = 100 * (high[2] / low[2] - 1)
            theirs = 100 * (printed[last][2] / printed[first][2] - 1)
            note = f"The COV grows by {ours:.0f}%, and the paper's by {theirs:.0f}%."
            case = f"{name}: the {{}} with the {paper.LABELS[key]}, {_name(kind)}"
            if key == "cov_kh":
                shaking.check(item, case.format("COV grows under a tenth"), ours < 10, note, kind)
            elif key.startswith("cov"):
                strength.check(item, case.format("COV grows over a tenth"), ours > 10, note, kind)
            else:
                drift = max(drift, abs(high[0] / low[0] - 1))
        scales.check(
            "Table 9",
            f"The mean moves under 2% with θ, {_name(kind)}",
            drift < 0.02,
            f"It moves by {drift:.1%}.",
            kind,
        )
        for name in paper.KH:
            across, down = growth[name, "theta_x"], growth[name, "theta_y"]
            note = f"The COV grows by {down:.0f}% with θy, and {across:.0f}% with θx."
            statement = f"{name}: θy adds over 3% more to the COV than θx, {_name(kind)}"
            scales.check("Table 9", statement, down > across + 3, note, kind)

    # `growth` and `drift` are now those of the supported reading.
    strength.conclude(
        "The capacity scatters more as c or φ does.",
        f"On the c-φ soil its COV grows by {growth['c-φ', 'cov_c']:.0f}% with that of c, and "
        f"{growth['c-φ', 'cov_phi']:.0f}% with that of φ; the paper has 80% for both. On clay, "
        f"{growth['clay', 'cov_c']:.0f}% against its 78%.",
        "With c and φ correlated at -0.5, as in its static checks, a more variable c offsets φ "
        "instead.",
        "Section 5.2; Tables 6 and 7",
    )
    shaking.conclude(
        "The scatter of kh hardly affects that of the capacity.",
        f"Tripling it raises the capacity's COV by {growth['c-φ', 'cov_kh']:.0f}% of itself on "
        f"the c-φ soil, and {growth['clay', 'cov_kh']:.0f}% on clay.",
        section="Section 5.2; Tables 6 and 7",
    )
    scales.conclude(
        "The mean hardly depends on θ, and θy affects the scatter more than θx.",
        f"The mean moves by {drift:.1%}. On the c-φ soil the COV grows by "
        f"{growth['c-φ', 'theta_y']:.0f}% with θy and {growth['c-φ', 'theta_x']:.0f}% with θx; "
        "the paper has 37% and 12%.",
        'θ acts only if the field is averaged; the paper works "without considering variance '
        'reduction".',
        "Section 5.3; Tables 8 and 9",
    )


def _name(kind: str) -> str:
    return "literal reading" if kind == "test" else "supported reading"


def _cause(item: str, name: str, inputs: Mapping[str, object]) -> str:
    """Why a printed row may differ."""
    if name == "clay":
        return "Our averaging zone sets the std. The paper's means range from 94 to 100 kPa."
    if item == "Table 5":
        return "Table 5's level, 206 to 237 kPa, contradicts the paper's 563 for the same soil."
    if "cov_kh" in inputs:
        return "These rows, near 678 kPa, contradict the paper's 563 at a COV of kh between them."
    return "The paper's level is a quarter below its formulas'. Cause unknown."
