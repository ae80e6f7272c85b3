"""What was assumed in reading the layers."""

from dataclasses import dataclass, field

from evfw.problems.checks import warn


@dataclass
class Notes:
    sentences: list[str] = field(default_factory=list)

    def add(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def doubt(self, sentence: str) -> None:
        """An assumption that may well be wrong, and so is a warning too."""
        self.add(sentence)
        warn(sentence)
