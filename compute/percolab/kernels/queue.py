"""A bucket queue of nodes, which hands out the lowest level first, without a branch.

Each level has a stack of nodes. One bit for each level says whether it has any, and one bit for
each word of those bits says whether that has any.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from percolab.kernels.jit import inline
from percolab.kernels.lanes import lowest_bit

_WORD = 64


class Queue(NamedTuple):
    """A bucket queue. Node 0 ends every stack, so it cannot be queued.

    Attributes
    ----------
    newest : array of shape (levels,)
        The node that each level's stack got last.
    older : array of shape (nodes,)
        The node below each in its stack.
    levels_in_use : array of shape (64,)
        One bit for each level that has a node.
    words_in_use : array of shape (1,)
        One bit for each word of `levels_in_use` that is not 0. So it is 0 if the queue is empty.
    """

    newest: NDArray[np.uint32]
    older: NDArray[np.uint32]
    levels_in_use: NDArray[np.int64]
    words_in_use: NDArray[np.int64]


def new_queue(nodes: int, levels: int) -> Queue:
    """Allocate an empty queue for so many nodes and at most 4096 levels."""
    assert levels <= _WORD**2
    stacks = np.zeros(levels, np.uint32), np.zeros(nodes, np.uint32)
    return Queue(*stacks, np.zeros(_WORD, np.int64), np.zeros(1, np.int64))


@inline
def push(queue: Queue, node: int, level: int) -> None:
    """Queue a node at a level. It must not be in the queue already."""
    stack = np.uint64(level)
    queue.older[np.uint64(node)], queue.newest[stack] = queue.newest[stack], node
    queue.levels_in_use[np.uint64(level >> 6)] |= 1 << (level & _WORD - 1)
    queue.words_in_use[0] |= 1 << (level >> 6)


@inline
def pop(queue: Queue) -> tuple[int, int]:
    """Remove a node of the lowest level, and return it and that level. There must be one."""
    word = lowest_bit(queue.words_in_use[0])
    bits = queue.levels_in_use[np.uint64(word)]
    level = word * _WORD + lowest_bit(bits)
    node = queue.newest[np.uint64(level)]
    queue.newest[np.uint64(level)] = queue.older[node]
    bits &= bits - (queue.older[node] == 0)  # subtracting 1 clears the lowest bit
    queue.levels_in_use[np.uint64(word)] = bits
    queue.words_in_use[0] &= queue.words_in_use[0] - (bits == 0)
    return int(np.int64(node)), level
