"""The segments that could be dug, and the problems that they pose."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from evfw.common.summary import Summarised
from evfw.generate.sampling import scenarios
from evfw.gis import columns
from evfw.gis.ground import Plane, System
from evfw.gis.layers import Layer
from evfw.gis.omissions import Omissions
from evfw.gis.outlook import Outlook, Range
from evfw.gis.wording import count, distance
from evfw.problems.checks import warn
from evfw.problems.steiner import SteinerProblem

N_SCENARIOS = 100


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
    _rates: tuple[float | str, float | str]

    def problem(
        self,
        *,
        take_up: Range | str,
        inflation: Range,
        revenue: float | str | None = None,
        n_scenarios: int = N_SCENARIOS,
        seed: int = 0,
    ) -> SteinerProblem:
        """Draw stratified scenarios. Resource ``i`` is row ``i`` of `segments`.

        Parameters
        ----------
        take_up : float, (float, float) or str
            The chance that a site signs up, a range from which each scenario draws one chance
            for all sites, or a column of the sites.
        inflation : float or (float, float)
            How many times dearer digging is later, or a range to draw that from.
        revenue : float or str, optional
            What is lost by turning down a site that signs up, or a column of the sites. Without
            it, or where the column is blank, a site must be served.
        n_scenarios, seed : int
        """
        return self._sampler(Outlook(take_up, inflation, revenue))(n_scenarios, seed)

    def _sampler(self, outlook: Outlook) -> Callable[[int, int], SteinerProblem]:
        """A function of the number of scenarios and the seed."""
        take_up, revenue = outlook.take_up, outlook.revenue
        nodes, rows = self.sites["node"].tolist(), self.sites["row"].to_numpy() - 1
        chances: Any
        if isinstance(take_up, str):
            column = columns.numbers(self._site_layer, rows, "take_up", take_up, most=1)
            chances = dict(zip(nodes, column.tolist(), strict=True))
        else:
            chances = outlook.take_up_range()
        if (factors := outlook.inflation_range())[1] < 1:
            warn(f"an inflation of {factors[1]:g} makes digging cheaper later: it is a factor")
        penalties = None
        if revenue is not None:
            column = columns.numbers(self._site_layer, rows, "revenue", revenue, blank=math.inf)
            known = zip(nodes, column.tolist(), strict=True)
            penalties = {node: amount for node, amount in known if amount < math.inf} or None
        everyone = SteinerProblem(
            list(zip(self.segments["from"].tolist(), self.segments["to"].tolist(), strict=True)),
            self.segments["cost"].to_numpy(),
            None,
            [nodes],
            inflation=factors[1],
            positions=self._positions,
            sources=list(dict.fromkeys(self.plants["node"])),
            penalties=penalties,
        )
        return lambda n_scenarios, seed: scenarios(
            everyone,
            n_scenarios,
            terminal_probability=chances,
            inflation=factors,
            stratified=True,
            seed=seed,
        )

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
