"""A table of remembered answers. Each key has one slot, and takes it from whichever was there."""

import mmap

import numpy as np

from kali_engine.core.arrays import Hashes
from kali_engine.kernels.native.jit import inner, mix

NOT_STORED = -1


def new_table(slots: int) -> Hashes:
    """``slots`` is a power of two. Mapped pages cost nothing until touched, and most never are."""
    return np.frombuffer(mmap.mmap(-1, slots * 3 * 8), np.int64).reshape(-1, 3)


@inner
def recall(memo: Hashes, key: int) -> tuple[int, int]:
    slot = key & (len(memo) - 1)
    check, status, answer = memo[slot, 0], memo[slot, 1], memo[slot, 2]
    # Threads share the memo without a lock: an entry that is half written fails its check.
    return (status, answer) if check == mix(key ^ answer, status) else (NOT_STORED, 0)


@inner
def remember(memo: Hashes, key: int, status: int, answer: int) -> None:
    slot = key & (len(memo) - 1)
    memo[slot, 0], memo[slot, 1], memo[slot, 2] = mix(key ^ answer, status), status, answer
