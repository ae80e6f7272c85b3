"""Where the search of one problem stands: its plan, its duals and its tree."""

from evfw.search.auto.dual.admm import Admm
from evfw.search.auto.dual.base import Branchable, Dual
from evfw.search.auto.dual.forms import Form
from evfw.search.auto.dual.subgradient import Subgradient
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.termination import relative_gap
from evfw.search.auto.tree.branching import Branching


class State:
    """`open_share` is the share of the user's whole cost that presolve has not settled."""

    def __init__(self, incumbent: Incumbent, open_share: float) -> None:
        self.incumbent, self.context, self._open_share = incumbent, incumbent.context, open_share
        self._duals: dict[Form | None, Dual] = {}
        self._dual: Dual | None = None
        self._tree: Branching | None = None
        self._earlier_bound = 0.0

    @property
    def dual(self) -> Dual:
        """The one whose bound is being raised."""
        assert self._dual is not None
        return self._dual

    @property
    def branchable(self) -> Branchable:
        assert isinstance(self._dual, Branchable)
        return self._dual

    @property
    def bound(self) -> float:
        bounds = [proof.bound for proof in (self._dual, self._tree) if proof is not None]
        return max([self._earlier_bound, *bounds])

    @property
    def gap(self) -> float:
        return self.gap_to(self.bound)

    def gap_to(self, bound: float) -> float:
        """The gap of the user's whole problem, if all its parts were this far above a bound."""
        return self._open_share * relative_gap(self.incumbent.cost, bound)

    def dual_for(self, form: Form | None) -> Dual:
        if form not in self._duals:
            parts, plan = (self.context, self.incumbent.master), self.incumbent.solutions
            self._duals[form] = Subgradient(*parts) if form is None else Admm(*parts, plan, form)
        return self._duals[form]

    def turn_to(self, form: Form | None) -> None:
        """Bound the problem by this relaxation from now on."""
        if (dual := self.dual_for(form)) is not self._dual:
            self._earlier_bound = self.bound
            self.close_tree()
            self._dual = dual

    def tree(self) -> Branching:
        """It begins where the dual stands when it is first asked for."""
        self._tree = self._tree or Branching(self.incumbent, self.branchable)
        return self._tree

    def close_tree(self) -> None:
        """It refers to itself, and would wait for the collector."""
        if self._tree is not None:
            self._tree.epochs.close()
        self._tree = None
