"""What clients asked and were told.

A register is a user who owns all the files of one token, and no others. A write deletes the tuples
of the token that it replaces and adds those of a token that is never used again. Deleting a missing
tuple is an error, so a write is a compare-and-swap, and the writes that took effect form a chain.
"""

from dataclasses import dataclass
from enum import Enum

# Enough that a token's files all but surely span partitions.
PARTS = 8


def files_of(token):
    return frozenset(f"file:{token}.{part}" for part in range(PARTS))


def token_of(file):
    return file.removeprefix("file:").rpartition(".")[0]


class Outcome(Enum):
    ACKNOWLEDGED = "acknowledged"
    REFUSED = "refused"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True)
class Operation:
    register: str
    node: str = ""
    began: float = 0
    ended: float = 0


@dataclass(frozen=True, kw_only=True)
class Write(Operation):
    token: str
    # None for a register's first write.
    replaces: str | None
    outcome: Outcome
    revision: int | None = None


@dataclass(frozen=True, kw_only=True)
class Read(Operation):
    revision: int
    # The least revision that the request's consistency allows.
    floor: int = 0


@dataclass(frozen=True, kw_only=True)
class Listing(Read):
    files: frozenset[str]


@dataclass(frozen=True, kw_only=True)
class Check(Read):
    """Of one of the token's files."""

    token: str
    allowed: bool
