"""The parameters of all parts of the default method. Private: experiments pass one as `params`."""

from dataclasses import dataclass, field

from evfw.search.auto.dual.params import AdmmParams, BundleParams, SubgradientParams
from evfw.search.auto.primal.params import MoveParams, PlanParams
from evfw.search.auto.route import RouteParams
from evfw.search.auto.tree.params import TreeParams


@dataclass(frozen=True, kw_only=True)
class Settings:
    presolve: bool = True
    # With so many resources, a part of a chain is too small a purchase to search for.
    whole_chains_from: int = 1000
    route: RouteParams = field(default_factory=RouteParams)
    admm: AdmmParams = field(default_factory=AdmmParams)
    subgradient: SubgradientParams = field(default_factory=SubgradientParams)
    bundles: BundleParams = field(default_factory=BundleParams)
    plans: PlanParams = field(default_factory=PlanParams)
    moves: MoveParams = field(default_factory=MoveParams)
    tree: TreeParams = field(default_factory=TreeParams)
