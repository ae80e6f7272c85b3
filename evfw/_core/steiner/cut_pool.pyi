from evfw._core.fractional import State

class CutPool(State):
    def __init__(self, n_columns: int) -> None: ...
