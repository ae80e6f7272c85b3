"""The segments that could be dug, and the problems that they pose."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from evfw.arrays import Floats, Offsets
from evfw.common.summary import Summarised
from evfw.gis.futures import Futures, Town
from evfw.gis.ground import Plane, System
from evfw.gis.layers import Layer
from evfw.gis.omissions import Omissions
from evfw.gis.outlook import Amount, Outlook, Range
from evfw.gis.wording import count, distance
from evfw.problems.steiner import SteinerProblem

N_SCENARIOS = 100
# Where plants have a cost, each is a segment from this node.
SUPPLY = "supply"


@dataclass(frozen=True)
class Prices:
    """Those arguments of `read_network`. A text names a column."""

    street_cost: Amount
    drop_cost: Amount
    plant_cost: Amount | None
    later_cost: str | None
    dig: str | None


@dataclass(frozen=True, eq=False, repr=False)
class Network(Summarised):
    """What `read_network` returns. Its GeoDataFrames are in the streets' coordinate system.

    Attributes
    ----------
    segments : GeoDataFrame
        A row per resource: ``resource``, ``from``, ``to``, ``kind``, ``existing``, ``length``
        in metres, ``cost``, and the attributes of the street, duct or site.
    sites, plants : GeoDataFrame
        Those in the network, each with its ``node`` and its ``row`` in the layer, from 1.
    left_out : GeoDataFrame
        All else of the layers: ``what``, ``row``, ``called`` and ``reason``.
    notes : tuple of str
        What was assumed in joining the layers.
    """

    segments: Any
    sites: Any
    plants: Any
    left_out: Any
    notes: tuple[str, ...]
    _: KW_ONLY
    _omissions: Omissions
    _site_layer: Layer
    _files: tuple[str, ...]
    _inputs: dict[str, str]  # each file that was read, and its layer's role
    _system: System
    _plane: Plane
    _positions: dict[str, tuple[float, float]]
    _street_names: Any
    _rates: Prices
    _later_costs: Floats  # of each segment; NaN if it follows inflation
    _required: Offsets  # the segments that must be dug now

    def problem(
        self,
        *,
        take_up: Range | str | None = None,
        inflation: Range | None = None,
        revenue: Amount | None = None,
        n_scenarios: int = N_SCENARIOS,
        seed: int = 0,
        market: Range | None = None,
        scenarios: Any = None,
        margin: Amount | None = None,
        years: float | None = None,
        connection_cost: Amount | None = None,
        discount_rate: float = 0.0,
        delay: float = 0.0,
    ) -> SteinerProblem:
        """Draw stratified scenarios. Resource ``i`` is row ``i`` of `segments`.

        A text in place of an amount names a column of the sites.

        Parameters
        ----------
        take_up : float, (float, float) or str
            The chance that a site signs up, a range from which each scenario draws one chance
            for all sites, or a column.
        inflation : float or (float, float)
            How many times dearer digging is later, or a range to draw that from.
        revenue : float or str, optional
            What a site brings once it is served. Without it, or where the column is blank, a site
            that signs up must be served.
        n_scenarios, seed : int
        market : (float, float), optional
            Each scenario draws one factor from this range on a column of take-up. A chance of 1 is
            a signed contract, and stays.
        scenarios : path or table, optional
            Your own, with the columns ``scenario`` and ``take_up``, and perhaps ``inflation`` and
            ``probability``. A blank cell takes the argument of that name.
        margin, years : float or str, float, optional
            In place of `revenue`: what a site brings at the end of each of so many years.
        connection_cost : float or str, optional
            What it costs to connect a site, beyond digging. It lowers the site's penalty.
        discount_rate, delay : float
            The yearly rate, and the years until sites sign up. Later prices and penalties are
            in today's value.
        """
        money = margin, years, connection_cost, discount_rate, delay
        futures = self._futures(Outlook(take_up, inflation, revenue, market, scenarios, *money))
        return futures.priced(futures.draw(n_scenarios, seed))

    def _futures(self, outlook: Outlook) -> Futures:
        is_choice = (self.segments["kind"] == "plant").any()
        sources = [SUPPLY] if is_choice else list(dict.fromkeys(self.plants["node"]))
        places = self.sites, self._site_layer, sources, self._positions
        return Futures(Town(self.segments, *places, self._later_costs), outlook)

    def __repr__(self) -> str:
        return (
            f"<Network: {count(len(self.segments), 'segment')}, {count(len(self.sites), 'site')}>"
        )

    def _summary(self) -> dict[str, str]:
        metres = self.segments["length"].to_numpy()
        streets = distance(metres[np.asarray(self.segments["kind"] == "street")].sum())
        size = f"{count(len(self.sites), 'site')}, {count(len(self.plants), 'plant')}, {streets}"
        if ducts := metres[self.segments["existing"].to_numpy()].sum():
            size += f" of street, {distance(ducts)} of existing duct"
        else:
            size += " of street"
        lost = self.left_out.groupby("what")["row"].nunique()
        amounts = (count(number, what.removesuffix("s")) for what, number in lost.items())
        return {"Network": size, "Left out": ", ".join(amounts) or "nothing"}
