from evfw.arrays import Offsets

class CoverSearch:
    def __init__(self, member_starts: Offsets, n_elements: int) -> None: ...
