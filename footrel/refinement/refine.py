"""Reserved."""


def refine() -> None:
    raise NotImplementedError
