"""A warning that knows how much it matters, and can be said without naming Python's arguments."""

from footrel.errors import DOUBT, NOTE, UNSAFE, Caution

__all__ = ["DOUBT", "NOTE", "UNSAFE", "Caution", "retold"]


def retold(opening: str, error: Exception) -> Caution:
    """An error's message after some opening words, with its advice still apart."""
    said = next((each for each in error.args if isinstance(each, Caution)), Caution(str(error)))
    advice = said.removeprefix(said.finding).strip()
    return Caution(f"{opening}: {said.finding}", said.consequence, advice, said.setting)
