"""A TOML file in place of flags: ``street-cost = 100`` stands for ``--street-cost 100``."""

import difflib
import os
import tomllib
from argparse import Action, ArgumentParser, BooleanOptionalAction
from typing import Any

from evfw.errors import InputError
from evfw.problems.input_files import decode, naming, read_bytes

# What a flag takes, if that is a path. A layer may also be a column.
_PATHS = ("FILE", "TABLE", "RESULT", "MAP", "LAYER")


def config_flags(path: str, flags: dict[str, Action]) -> dict[Action, list[str]]:
    """The words for each flag that the file sets. Its tables only group, and paths start there."""
    with naming(path):
        try:
            settings = tomllib.loads(decode(read_bytes(path), has_names=True))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}") from None
        words: dict[Action, list[str]] = {}
        for key, value in _flattened(settings):
            flag = f"--{key.replace('_', '-')}"
            if flag not in flags or flag in ("--config", "--help"):
                like = difflib.get_close_matches(flag, flags, 1)
                hint = f"; did you mean {like[0][2:]}?" if like else ""
                raise InputError(f"{key!r} is no flag of this command{hint}")
            if flags[flag] in words:
                raise InputError(f"{key!r} is set twice")
            words[flags[flag]] = _words(flag, flags[flag], value, os.path.dirname(path))
        return words


def flags_of(command: ArgumentParser) -> dict[str, Action]:
    return {flag: action for action in command._actions for flag in action.option_strings}


def _flattened(table: dict[str, Any]) -> list[tuple[str, Any]]:
    pairs = []
    for key, value in table.items():
        pairs += _flattened(value) if isinstance(value, dict) and key != "where" else [(key, value)]
    return pairs


def _words(flag: str, action: Action, value: Any, folder: str) -> list[str]:
    if isinstance(value, bool) != (action.nargs == 0):
        raise InputError(f"{flag[2:]} cannot be {value!r}")
    if isinstance(value, bool):
        is_switch = isinstance(action, BooleanOptionalAction)
        return [flag] if value else [f"--no-{flag[2:]}"] * is_switch
    if isinstance(value, dict):  # conditions by layer
        pairs = [(key, each) for key in value for each in _listed(value[key])]
        return [word for layer, each in pairs for word in (flag, layer, str(each))]
    values = [str(each) for each in _listed(value)]
    if action.metavar in _PATHS:
        paths = [os.path.join(folder, each) for each in values]
        is_column = action.metavar == "LAYER" and not os.path.exists(paths[0].split(":")[0])
        values = values if is_column else paths
    if action.nargs is not None:
        return [flag, *values]
    if len(values) != 1:
        raise InputError(f"{flag[2:]} takes one value, not {value!r}")
    return [f"{flag}={values[0]}"]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
