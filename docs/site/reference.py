"""The reference, as Markdown, from the docstrings of the public names."""

import inspect
import re
import sys
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import footrel as fr
from footrel import workbench as wb
from footrel.estimators.result import Probability

DOCS = Path(__file__).parents[1]
# A name goes under the first of these that its module lies in.
PARTS = {
    "footrel.uncertainty": "Soil and its uncertainty",
    "footrel.models": "Footings, models and limit states",
    "footrel.estimators.response_statistics": "The distribution of a response",
    "footrel.estimators": "Probabilities of failure",
    "footrel.soundings": "Cone soundings",
    "footrel.errors": "Errors and warnings",
    "footrel": "Sweeps, refinement and design",
}
SHARED = (fr.Model, Probability)  # their members are described once, and not for each subclass
INTERNAL = {"edges", "headline"}  # the pages use these words for something else


@cache
def names_in_manual() -> set[str]:
    """The words in the pages' code, whether in a block or in a line."""
    text = "\n".join(page.read_text(encoding="utf-8") for page in DOCS.glob("*.md"))
    code = re.findall(r"```.*?```|`[^`]*`", text, flags=re.DOTALL)
    return set(re.findall(r"\w+", " ".join(code)))


def prose(thing: Any) -> str:
    """A docstring, with its examples fenced."""
    text = inspect.getdoc(thing) or ""
    return re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text, flags=re.MULTILINE)


def signature(thing: Any) -> str:
    """The parameters and their defaults. The docstring says their types in words."""
    try:
        full = inspect.signature(thing)
    except ValueError:  # a class that keeps a built-in constructor
        return ""
    bare = [each.replace(annotation=each.empty) for each in full.parameters.values()]
    text = str(inspect.Signature([each for each in bare if each.name not in ("self", "cls")]))
    text = re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):g}", text)
    return re.sub(r"<[^<>]*>", "...", text)


def members(kind: type) -> list[str]:
    """The entries of a class's methods and properties. One that no page names is internal."""
    shared = [base for base in SHARED if base is not kind]
    entries = []
    for name, member in inspect.getmembers(kind):
        if name.startswith("_") or name in INTERNAL or name not in names_in_manual():
            continue
        if any(member is getattr(base, name, None) for base in shared) or not member.__doc__:
            continue
        if isinstance(member, property | cached_property):
            head = f"{{py:property}} {name}"
        elif inspect.isfunction(member) or inspect.ismethod(member):
            head = f"{{py:method}} {name}{signature(member)}"
        else:
            continue
        entries += [f"````{head}\n:no-contents-entry:\n\n{prose(member)}\n````"]
    return entries


def result_of(function: Any) -> type | None:
    """The class of what a function returns, if footrel defines it and does not export it."""
    if not inspect.isfunction(function):
        return None
    kind = function.__annotations__.get("return")
    if isinstance(kind, str):
        kind = getattr(sys.modules[function.__module__], kind, None)
    ours = inspect.isclass(kind) and kind.__module__.startswith("footrel")
    return kind if ours and kind.__name__ not in fr.__all__ else None


def entry(name: str, thing: Any, module: str) -> str:
    kind = "class" if inspect.isclass(thing) else "function"
    body = [prose(thing), *(members(thing) if kind == "class" else [])]
    if kind == "class" and thing is not fr.Model and issubclass(thing, fr.Model):
        body.insert(1, "It also has the methods of a {py:class}`fr.Model`.")
    if module == "fr" and (result := result_of(thing)):
        body.insert(1, f"Its result: {{py:class}}`{result.__name__}`.")
    head = f"{module}.{name}{signature(thing)}" if module else name
    return f"`````{{py:{kind}}} {head}\n\n" + "\n\n".join(body) + "\n`````\n"


def library() -> str:
    """Every name of `footrel`, by subject, and then the results that they return."""
    parts: dict[str, list[str]] = {title: [] for title in PARTS.values()}
    results = {}
    for name in sorted(fr.__all__):
        thing = getattr(fr, name)
        package = next(each for each in PARTS if thing.__module__.startswith(each))
        parts[PARTS[package]].append(entry(name, thing, "fr"))
        if result := result_of(thing):
            results[result.__name__] = result
    parts["Results"] = [
        "You never make these yourself. What they have in common is in "
        "[Promises and conventions](api.md#what-results-share).\n",
        *(entry(name, results[name], "") for name in sorted(results)),
    ]
    return "\n".join(f"## {title}\n\n" + "\n".join(entries) for title, entries in parts.items())


def workbench() -> str:
    """Every class and function of `footrel.workbench`."""
    things = {name: getattr(wb, name) for name in sorted(wb.__all__)}
    return "\n".join(entry(name, thing, "wb") for name, thing in things.items() if callable(thing))
