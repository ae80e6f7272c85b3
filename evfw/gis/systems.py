"""Which coordinate system a layer is in."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
import shapely

from evfw.arrays import Floats, Mask
from evfw.errors import InputError
from evfw.gis.ground import DEGREES, System
from evfw.gis.linework import Geometries
from evfw.gis.notes import Notes
from evfw.gis.sources.source import Source

_PLACEHOLDERS = (999, 9999, 99_999, 999_999)
# A town spans less than this in degrees, and more in metres.
_REGION = 3.0


@dataclass
class Systems:
    """Finds each layer's system. `given` is the user's, which `overrides` the layers' own."""

    given: Any
    overrides: bool
    notes: Notes
    _known: list[System] = field(default_factory=list)
    # Where the layers lie, in their own coordinates: those in the given system, and the others.
    _users: list[Floats] = field(default_factory=list)
    _others: list[tuple[str, Floats]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.given is None:
            if self.overrides:
                raise InputError("--override-crs needs --crs")
            return
        try:
            self.given = pyproj.CRS.from_user_input(self.given)
        except pyproj.exceptions.CRSError:
            fault = f"{self.given!r} is no coordinate system; try one like EPSG:25832"
            raise InputError(fault) from None
        if not _is_on_earth(self.given):
            kind = self.given.type_name
            raise InputError(f"a {kind} is no system of a map; try one like EPSG:25832")

    def of(self, name: str, source: Source, geometries: Geometries) -> System:
        """Layers in the same coordinate system get the same `System`."""
        crs = self._choose(name, source, geometries)
        centre = np.median(shapely.get_coordinates(geometries), axis=0)
        if self.given is not None and _is_same(crs, self.given):
            self.use_given(centre)
        elif self.given is not None and not source.is_table:
            self._others.append((f"{name} say that they are in {crs.name}", centre))
        for system in self._known:
            if _is_same(system.crs, crs):
                return system
        self._known.append(System(crs, centre))
        return self._known[-1]

    def use_given(self, centre: Floats) -> None:
        self._users.append(centre)

    def warn_of_contradictions(self) -> None:
        """If the given system is of no use, or a layer in another has the same coordinates."""
        for claim, centre in self._others:
            is_alike = any(np.allclose(centre, other, rtol=0.01) for other in self._users)
            if not self._users or (is_alike and self.given.is_projected):
                return self.notes.doubt(
                    f"--crs {self.given.name} is not used for layers that have a coordinate "
                    f"system: {claim}. If they are wrong, add --override-crs."
                )

    def _choose(self, name: str, source: Source, geometries: Geometries) -> Any:
        own, given = source.frame.crs, self.given
        own = own if _is_on_earth(own) else None
        bounds = shapely.bounds(geometries[~shapely.is_missing(geometries)])
        votes = bounds[~np.isin(np.abs(bounds), _PLACEHOLDERS).any(axis=1)]
        votes = votes if len(votes) else bounds
        fits = can_be_degrees(votes)
        # Up to half of the rows may be strays, if the others are a town in degrees.
        is_town = fits.mean() >= 0.5 and _spread(votes[fits]) < _REGION
        may_be_degrees = source.is_table and is_town and fits.mean() > 0.5
        if own is None and (given is None or given.is_projected):
            if source.says_degrees:
                own = DEGREES
            elif may_be_degrees and (given is None or _covers(given, np.median(bounds, axis=0))):
                self.notes.add(f"The coordinates of {name} are taken as longitude and latitude.")
                own = DEGREES
        # A projected system is never put over longitudes and latitudes that say what they are.
        is_overridden = self.overrides and (own is None or own.is_projected or given.is_geographic)
        systems = [crs for crs in ([given, own] if is_overridden else [own, given]) if crs]
        for crs in systems:
            if crs.is_projected or fits.all() or (is_town and fits.mean() > 0.5):
                return crs
        if systems and is_town:
            return systems[0]
        cause = "there is no coordinate system"
        if systems:
            x, y = np.abs(bounds).reshape(-1, 2).max(axis=0)
            cause = f"coordinates up to {x:.0f}, {y:.0f} are not longitude and latitude"
            if can_be_degrees(bounds[:, ::-1]).all():
                raise InputError(f"{name}: {cause}, but may be the two swapped")
        if given is not None:
            cause += f", as --crs {given.name} has them"
        # The likeliest is that of another layer.
        codes = (system.crs.to_epsg() for system in self._known if system.crs.is_projected)
        code = next(filter(None, codes), 25832)
        fix = f"name the system that they are in, as in --crs EPSG:{code} (in Python, crs=)"
        raise InputError(f"{name}: {cause}; {fix}")


def can_be_degrees(bounds: Floats) -> Mask:
    return np.asarray((np.abs(bounds) <= [360, 90, 360, 90]).all(axis=1))


def _is_on_earth(crs: Any) -> bool:
    # A GeoPackage without a system says "Undefined".
    if crs is None or crs.name.lower().startswith("undefined"):
        return False
    return bool(crs.is_projected or crs.is_geographic)


def _covers(crs: Any, degrees: Floats) -> bool:
    area = crs.area_of_use
    return area is not None and bool(
        shapely.box(*area.bounds).buffer(1).intersects(shapely.box(*degrees))
    )


@lru_cache(maxsize=32)
def _is_same(one: Any, other: Any) -> bool:
    """Also if one has heights, or lists its axes in another order as a Shapefile does."""
    one, other = one.to_2d(), other.to_2d()
    if one.equals(other, ignore_axis_order=True):
        return True
    return one.to_authority() is not None and one.to_authority() == other.to_authority()


def _spread(bounds: Floats) -> float:
    """How far the features are from their middle, strays apart."""
    corners = bounds.reshape(-1, 2)
    return float(np.median(np.abs(corners - np.median(corners, axis=0)).max(axis=1)))
