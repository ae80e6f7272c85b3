from typing import Protocol, type_check_only

from evfw._core.layout.layout import Layout
from evfw._core.layout.tariff import Tariff
from evfw.arrays import Floats

@type_check_only
class Catalogue(Protocol):
    @property
    def capacities(self) -> Floats: ...
    @property
    def prices(self) -> Floats: ...
    @property
    def simultaneity(self) -> float: ...

class LoadTariff(Tariff):
    def __init__(
        self,
        catalogue: Catalogue,
        lengths: Floats,
        now: Floats,
        later: Floats,
        rates: tuple[float, float],
        sites: Floats,
    ) -> None: ...

class LoadedLayout(Layout): ...
