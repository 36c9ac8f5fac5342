"""Reserved."""


class GridValues:
    pass
