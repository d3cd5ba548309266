"""A proof as a JSON file. Fractions are written as text, such as "-2/3", so that nothing is rounded."""

import json
import os
from dataclasses import fields
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import fmpq

from equilibria.solvers.exact.program import as_fmpq, as_fraction
from equilibria.solvers.proofs.checker import ProofError
from equilibria.solvers.proofs.proof import (
    Component,
    Exclusion,
    Identity,
    Proof,
    SequenceForm,
    WeightedDeviation,
)
from games.support.storage import atomic_write

FORMAT, VERSION = "efce-lab proof", 1


def save_proof(proof: Proof, path: str | os.PathLike[str]) -> None:
    """Write a proof to a JSON file, with a line for each field of `Proof`.

    Args:
        proof: From `Solution.proof`, or from the `proofs` of a comparison.
        path: The file to write.
    """
    content = {"format": FORMAT, "version": VERSION} | {f.name: getattr(proof, f.name) for f in fields(proof)}
    lines = [f'"{name}": {json.dumps(value, default=_text)}' for name, value in content.items()]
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
    try:
        content = json.loads(Path(path).read_bytes())
        if content["format"] != FORMAT or content["version"] != VERSION:
            raise ValueError(f"only version {VERSION} of the format '{FORMAT}' is known")
        return Proof(
            content["game_hash"],
            content["concept"],
            content["sense"],
            _numbers(content["objective"]),
            None if content["target"] is None else _numbers(content["target"]),
            None if content["value"] is None else _number(content["value"]),
            tuple(Component(_number(w), tuple(map(_form, forms))) for w, forms in content["components"]),
            None if content["bound"] is None else _number(content["bound"]),
            tuple(
                WeightedDeviation(_number(weight), int(player), _index(infoset), _index(action), _form(form))
                for weight, player, infoset, action, form in content["deviations"]
            ),
            tuple(
                Identity(_number(weight), int(player), int(infoset), tuple(map(int, sequences)))
                for weight, player, infoset, sequences in content["identities"]
            ),
            tuple(Exclusion(*map(_index, step)) for step in content["exclusions"]),
            _numbers(content["payoff_offsets"]),
            _number(content["objective_offset"]),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError) as error:
        cause = f"it has no field {error}" if isinstance(error, KeyError) else error
        raise ProofError(f"{os.fspath(path)} cannot be read as a proof: {cause}") from None


def _text(number: Fraction) -> str:
    return str(as_fmpq(number))  # FLINT writes and reads any number of digits, unlike Python's integers


def _number(text: str) -> Fraction:
    return as_fraction(fmpq(text))


def _numbers(texts: list[str]) -> tuple[Fraction, ...]:
    return tuple(map(_number, texts))


def _index(value: Any) -> Any:
    return None if value is None else int(value)


def _form(texts: dict[str, str]) -> SequenceForm:
    return {int(sequence): _number(text) for sequence, text in texts.items()}
