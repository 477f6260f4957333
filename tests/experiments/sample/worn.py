"""A user's policy. Mishaps come from the environment, so that the study stays the same with and without."""

import os
import time
from pathlib import Path

from twin import Decisions, Order, Repair


class Worn:
    runs_in_this_process = 0

    def __init__(self, level_file, factor=1.0):
        self.level_file = level_file
        self.level = float(Path(level_file).read_text()) * factor
        self.days_seen = []

    def decide(self, seen):
        assert seen.day not in self.days_seen, "an instance served two runs"
        if not self.days_seen:
            Worn.runs_in_this_process += 1
            self.meet_mishap()
        self.days_seen.append(seen.day)
        worn = [c for c in seen.components if c.failed or c.signal > self.level]
        return Decisions(
            repairs=[Repair(c.name, day=int(seen.rng.integers(1, 4))) for c in worn],
            orders=[Order(c.spare, day=1, quantity=1, expedited=True) for c in worn],
        )

    def meet_mishap(self):
        if disk := os.environ.get("WORN_SEES_ONLY"):
            assert Path(__file__).is_relative_to(disk) and Path(self.level_file).is_relative_to(disk)
        if Worn.runs_in_this_process == 2 and (sign := os.environ.get("WORN_HANGS")):
            Path(sign, str(os.getpid())).touch()
            time.sleep(120)
        if sign := os.environ.get("WORN_CRASHES_ONCE"):
            try:
                Path(sign).touch(exist_ok=False)
            except FileExistsError:
                return
            os._exit(1)
