"""Waiting for something to become true."""

import time

# Generous, as only a failing test waits this long.
DEADLINE_SECONDS = 60


def eventually(attempt, *, seconds=DEADLINE_SECONDS):
    """Calls `attempt` until it gives something true, and returns that.

    A failed assertion in it counts as "not yet"; the last one is raised at the deadline.
    """
    deadline = time.monotonic() + seconds
    pause = 0.005
    while True:
        try:
            result = attempt()
            assert result, f"still {result!r} after {seconds} s"
            return result
        except AssertionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.1)


def eventually_equal(attempt, expected, *, seconds=DEADLINE_SECONDS):
    """Calls `attempt` until it gives `expected`. A failure shows the last difference."""

    def compare():
        assert attempt() == expected
        return True

    eventually(compare, seconds=seconds)
