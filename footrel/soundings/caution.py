"""A warning that knows how much it matters, and can be said without naming Python's arguments."""

NOTE, DOUBT, UNSAFE = 1, 2, 3


class Caution(str):
    """The text of a warning or an error: its `finding`, then advice for a user of Python.

    - `finding`: what was found, in words that suit any screen.
    - `consequence`: UNSAFE if the ground may be far weaker or softer than it is taken to be, DOUBT
      if it may be somewhat so, and NOTE if the effect is small or on the safe side.
    - `setting`: the argument that mends it, if any. A form points to its own control for that.
    """

    finding: str
    consequence: int
    setting: str | None

    def __new__(
        cls, finding: str, consequence: int = DOUBT, advice: str = "", setting: str | None = None
    ) -> "Caution":
        self = super().__new__(cls, f"{finding} {advice}" if advice else finding)
        self.finding, self.consequence, self.setting = finding, consequence, setting
        return self


def retold(opening: str, error: ValueError) -> Caution:
    """An error's message after some opening words, with its advice still apart."""
    said = next((each for each in error.args if isinstance(each, Caution)), Caution(str(error)))
    advice = said.removeprefix(said.finding).strip()
    return Caution(f"{opening}: {said.finding}", said.consequence, advice, said.setting)
