"""How a caller waits for one call: for how long, and what it is shown meanwhile."""

from __future__ import annotations

import math
import time
from typing import Any

from frhd._errors import warn
from frhd._records import Callback, Progress

Shown = Callback | bool | None  # The `progress` of every call.


class _Bar:
    """One tqdm bar that starts again with each stage."""

    def __init__(self) -> None:
        from tqdm.auto import tqdm  # It chooses between a terminal's bar and a notebook's.
        self._stage = ""
        self._bar: Any = tqdm(total=1, desc="frhd", miniters=0,
                              bar_format="{l_bar}{bar}| {elapsed}<{remaining}")

    def __call__(self, progress: Progress) -> None:
        stage: str = progress.stage
        if stage == "queued":
            stage = f"number {progress.position} in the queue"
        if stage != self._stage:
            self._stage = stage
            self._bar.set_description(stage, refresh=False)
            self._bar.reset()
        self._bar.update(progress.fraction - self._bar.n)

    def close(self, succeeded: bool) -> None:
        if succeeded:
            self._bar.set_description("done", refresh=False)
            self._bar.n = 1
        self._bar.close()


class Waiting:
    """Use it in a `with` statement if `progress` may be True, so that the bar is closed."""

    def __init__(self, progress: Shown = None, timeout: float | None = None) -> None:
        if timeout is not None and not timeout >= 0:
            raise ValueError(f"timeout is {timeout}, but must be at least 0 seconds, or None")
        self.timeout = timeout
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._callback = progress if callable(progress) else None
        if progress and not self._callback:
            try:
                self._callback = _Bar()
            except ImportError:
                warn("progress=True shows no bar without tqdm: pip install tqdm", RuntimeWarning)

    def __enter__(self) -> Waiting:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if isinstance(self._callback, _Bar):
            self._callback.close(succeeded=failure is None)

    def show(self, progress: Progress) -> None:
        if self._callback:
            self._callback(progress)

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()
