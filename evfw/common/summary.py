"""A few named figures, as text and as a notebook's table."""

import html
from abc import ABC, abstractmethod


class Summarised(ABC):
    """Shows the rows of `_summary` when it is printed or displayed."""

    @abstractmethod
    def _summary(self) -> dict[str, str]:
        """Each figure by name. The longest name sets the width of the first column."""

    def __str__(self) -> str:
        rows = self._summary()
        width = max(map(len, rows)) + 2
        return "\n".join(f"{name:{width}}{value}" for name, value in rows.items())

    def _repr_html_(self) -> str:
        rows = (
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(value)}</td></tr>"
            for name, value in self._summary().items()
        )
        return f"<table>{''.join(rows)}</table>"
