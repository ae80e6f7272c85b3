from evfw._core.steiner.key_paths import KeyPaths

class Detours:
    def __init__(self, key_paths: KeyPaths) -> None: ...
