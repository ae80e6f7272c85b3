from evfw.arrays import Floats

class Fractional:
    def tune(self, typical_prices: Floats) -> None: ...
