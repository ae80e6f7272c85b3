from evfw._core.key_paths import KeyPaths

class Detours:
    def __init__(self, key_paths: KeyPaths) -> None: ...
