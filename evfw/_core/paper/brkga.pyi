class Population:
    def __init__(
        self, n_resources: int, size: int, n_elites: int, n_mutants: int, elite_bias: float
    ) -> None: ...
