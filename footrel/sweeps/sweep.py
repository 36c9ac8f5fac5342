"""Reserved."""


def sweep() -> None:
    raise NotImplementedError
