"""From CaDiCaL's binary LRAT proof to the steps of a refutation (docs/result-files.md).

Only the steps that the empty clause depends on are kept, and the clauses are numbered anew.
"""

import numpy as np

from bnp.proof.encoding import decode_bytes, encode_bytes
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel

_ADD = ord("a")


@kernel
def _decode(data: Array, numbers: Array, starts: Array) -> int:
    """Lists the added clauses as id, literals, 0, hints, 0, up to the empty one; counts them."""
    at = end = steps = 0
    while at < len(data):
        is_added, at = data[at] == _ADD, at + 1
        for _ in range(2 if is_added else 1):
            value = np.int64(1)
            while value and at < len(data):
                value, shift, byte = np.int64(0), 0, np.int64(128)
                while byte & 128 and at < len(data):
                    byte, at = np.int64(data[at]), at + 1
                    value, shift = value | (byte & 127) << shift, shift + 7
                numbers[end] = value
                end += int(is_added)
        if is_added:
            steps += 1
            starts[steps] = end
            if numbers[starts[steps - 1] + 1] == 0 and numbers[end - 1] == 0 and not value:
                return steps
    return 0


@kernel
def _trim(numbers: Array, starts: Array, given: int, out: Array) -> int:
    """Writes the needed steps, renumbered, to `out`, and returns their length."""
    steps, last = len(starts) - 1, numbers[starts[-2]] >> 1
    is_derived, is_needed = np.zeros(last + 1, np.bool_), np.zeros(last + 1, np.bool_)
    is_needed[last] = True
    for step in range(steps - 1, -1, -1):
        name, at = numbers[starts[step]] >> 1, starts[step + 1] - 2
        is_derived[name] = True
        while is_needed[name] and numbers[at]:
            is_needed[numbers[at] >> 1] = True
            at -= 1
    # CaDiCaL numbers the given clauses in order, with what it derives while reading in between.
    new_name, seen, kept = np.zeros(last + 1, np.int64), 0, given
    for name in range(1, last + 1):
        seen += int(not is_derived[name])
        kept += int(is_derived[name] and is_needed[name])
        new_name[name] = kept if is_derived[name] else seen
    end = 0
    for step in range(steps):
        if not is_needed[numbers[starts[step]] >> 1]:
            continue
        is_hint = False
        for at in range(starts[step] + 1, starts[step + 1]):
            size = numbers[at] >> 1
            if is_hint:
                out[end] = new_name[size]
            else:
                out[end] = -size if numbers[at] & 1 else size
            is_hint = is_hint or size == 0
            end += 1
    return end


def refutation_steps(lrat: bytes, given: int) -> Array:
    """`given` counts the clauses that the solver was given. Empty if no empty clause is derived."""
    data = np.frombuffer(lrat, np.uint8)
    numbers, starts = np.empty(len(data) + 1, np.int32), np.zeros(len(data) // 4 + 2, np.int64)
    if not (steps := _decode(data, numbers, starts)):
        return np.zeros(0, np.int32)
    out = np.empty(starts[steps], np.int32)
    end = _trim(numbers, starts[: steps + 1], given, out)
    return out[:end]


def packed(steps: Array) -> str:
    return encode_bytes(steps.astype("<i4").tobytes())


def unpacked(text: str) -> Array:
    """Empty if the text is damaged."""
    try:
        return np.frombuffer(decode_bytes(text), "<i4")
    except ValueError:
        return np.zeros(0, np.int32)
