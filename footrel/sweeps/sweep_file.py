"""Reserved."""


def read_sweep() -> None:
    raise NotImplementedError
