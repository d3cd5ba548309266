"""A proof as a JSON file. Fractions are written as text, such as "-2/3", so that nothing is rounded."""

import base64
import json
import os
import zlib
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from flint import fmpq

from equilibria.solvers.proofs.proof import (
    Component,
    Dominance,
    Exclusion,
    Identity,
    Numbers,
    Proof,
    ProofError,
    Rewrite,
    SequenceForm,
    WeightedDeviation,
)
from games.support.storage import atomic_write

FORMAT, VERSION = "efce-lab proof", 2
# A proof that uses neither these fields nor a dominance nor a newer concept is written as version 1.
SINCE_VERSION_2 = ("rewrites", "plan", "flows", "potentials")


def save_proof(proof: Proof, path: str | os.PathLike[str]) -> None:
    """Write a proof to a JSON file, with a line for each field of `Proof`.

    Args:
        proof: From `Solution.proof`, or from the `proofs` of a comparison.
        path: The file to write.
    """
    is_old = proof.concept in ("nfcce", "efcce", "efce") and not any(
        getattr(proof, f) for f in SINCE_VERSION_2
    )
    version = 1 if is_old and not any(isinstance(step, Dominance) for step in proof.exclusions) else VERSION
    content = {"format": FORMAT, "version": version} | {
        name: getattr(proof, name) for name in _fields(version)
    }
    lines = [f'"{name}": {json.dumps(value, default=_plain)}' for name, value in content.items()]
    with atomic_write(Path(path)) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def load_proof(path: str | os.PathLike[str]) -> Proof:
    """Read what `save_proof` wrote. It is `check_proof` that tells whether the proof holds.

    Args:
        path: The file, such as a run's `certificate.json`.

    Returns:
        The `Proof`.

    Raises:
        ProofError: If the file is not a proof.
    """
    name = None
    try:
        content, fields = json.loads(Path(path).read_bytes()), {}
        if content["format"] != FORMAT or content["version"] not in range(1, VERSION + 1):
            raise ValueError(f"only versions 1 to {VERSION} of the format '{FORMAT}' are known")
        for name in _fields(content["version"]):
            fields[name] = _READERS[name](content[name])
        return Proof(**fields)
    except (OSError, ValueError, KeyError, TypeError, AttributeError, ArithmeticError, zlib.error) as error:
        cause = f"its field {name} is damaged: {error}" if name else str(error)
        if isinstance(error, KeyError) and name in (None, error.args[0]):
            cause = f"it has no field {error}"
        raise ProofError(f"{os.fspath(path)} cannot be read as a proof: {cause}") from None


def _fields(version: int) -> list[str]:
    return [name for name in _READERS if version > 1 or name not in SINCE_VERSION_2]


def _plain(value: Fraction | Numbers) -> Any:
    if isinstance(value, Numbers):  # The codes are unsigned, little-endian, deflated, and written in Base64.
        codes = value.codes.astype(np.min_scalar_type(len(value.values)).newbyteorder("<"))
        text = base64.b64encode(zlib.compress(codes.tobytes())).decode()
        return {"values": value.values, "bytes": codes.itemsize, "codes": text}
    return str(fmpq(value.numerator, value.denominator))  # Unlike Python, FLINT writes any number of digits.


def _number(text: str) -> Fraction:
    number = fmpq(text)
    return Fraction(int(number.p), int(number.q))


def _numbers(texts: list[str]) -> tuple[Fraction, ...]:
    return tuple(map(cache(_number), texts))


def _coded(plain: dict[str, Any]) -> Numbers:
    codes = zlib.decompress(base64.b64decode(plain["codes"], validate=True))
    return Numbers(_numbers(plain["values"]), np.frombuffer(codes, f"<u{_index(plain['bytes'])}"))


def _index(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float | str) or int(value) != float(value):
        raise ValueError(f"{json.dumps(value)} is no index")
    return int(value)


def _form(texts: dict[str, str]) -> SequenceForm:
    return {int(sequence): _number(text) for sequence, text in texts.items()}


def _optional(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if value is None else read(value)


def _each(read: Callable[[Any], Any]) -> Callable[[Any], tuple]:
    return lambda values: tuple(map(read, values))


def _record(kind: Callable[..., Any], *readers: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda values: kind(*(read(value) for read, value in zip(readers, values, strict=True)))


def _step(values: list[Any]) -> Exclusion | Dominance:
    if len(values) == len(Dominance._fields):
        return Dominance(*map(_index, values))
    return _record(Exclusion, _index, _optional(_index), _optional(_index))(values)


def _matrix(rows: dict[str, Any]) -> dict[int, SequenceForm]:
    return {int(heard): _form(form) for heard, form in rows.items()}


_READERS: dict[str, Callable[[Any], Any]] = {
    "game_hash": str,
    "concept": str,
    "sense": str,
    "objective": _numbers,
    "target": _optional(_numbers),
    "value": _optional(_number),
    "components": _each(_record(Component, _number, _each(_form))),
    "bound": _optional(_number),
    "deviations": _each(
        _record(WeightedDeviation, _number, _index, _optional(_index), _optional(_index), _form)
    ),
    "identities": _each(_record(Identity, _number, _index, _index, _each(_index))),
    "exclusions": _each(_step),
    "payoff_offsets": _numbers,
    "objective_offset": _number,
    "rewrites": _each(_record(Rewrite, _number, _index, _each(_index), _matrix)),
    "plan": _optional(_coded),
    "flows": _each(_coded),
    "potentials": _each(_coded),
}
