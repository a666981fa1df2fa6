"""Turns clips into jobs, runs them, and reports."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tonefold
from tonefold import shots
from tonefold.shots import Job, Outcome, Shot, Timing, format_frames

from . import analysis, plan, terminal
from .inspect import bad_values_text


@dataclass
class Batch:
    """One `tonefold run`. `runner` is the `shots` module, or a cluster."""

    timing: dict[str, Any] = field(default_factory=dict)
    analysis_file: Path | None = None
    resume: bool = False
    runner: Any = shots
    written: list[Path] = field(default_factory=list)
    skipped: int = 0
    failed: int = 0
    _noted: set[str] = field(default_factory=set)

    def run(self, planned: Iterable[tuple[plan.Clip, list[tuple[int, Job]]]]) -> bool:
        """Makes every file that can be made, and returns whether that was all of them."""
        started = time.monotonic()
        jobs = [job for clip, frames in planned for job in self._with_statistics(clip, frames)]
        due = [job for job in jobs if not (self.resume and job.is_done())]
        self.skipped = len(jobs) - len(due)
        for outcome in terminal.progress(self.runner.render(due), len(due), "Tone mapping"):
            self._report(outcome)
        self._summarise(time.monotonic() - started)
        return not self.failed

    def _with_statistics(self, clip: plan.Clip, frames: list[tuple[int, Job]]) -> list[Job]:
        if clip.missing:
            self.fail(f"{clip.name}: no frame {format_frames(clip.missing)}", len(clip.missing))
        steadied = clip.is_sequence and self.timing.get("mode") != "frame"
        if not frames or not (steadied or self.analysis_file or len(clip.views) > 1):
            return [job for _, job in frames]
        shot, failures = self._shot(clip, frames[0][1])
        jobs = []
        for number, job in frames:
            if shot is None or number in failures:
                self.fail(failures[number])
                continue
            origin = shot.origins.get(number) if self.analysis_file else None
            if origin and not analysis.is_origin(origin, clip.frames[number], job.display):
                self.fail(
                    f"{job.source.path}: the analysis is of another file, layer or colour space; "
                    "analyse the shot again"
                )
                continue
            try:
                jobs.append(replace(job, scene=shot.scene(number)))
            except tonefold.SettingsError as error:
                self.fail(f"{job.source.path}: {error}")
        return jobs

    def _shot(self, clip: plan.Clip, job: Job) -> tuple[Shot | None, dict[int, str]]:
        if self.analysis_file and self.analysis_file.exists():
            return analysis.stored_shot(self.analysis_file, job.preset, self.timing), {}
        timing = Timing(**self.timing) if clip.is_sequence else Timing("frame")
        shot, failures = analysis.measure_clip(clip, job.preset, job.display, timing, self.runner)
        if shot and self.analysis_file:
            shot.save(self.analysis_file)
            terminal.say(f"Wrote {self.analysis_file}")
        return shot, failures

    def fail(self, message: str, files: int = 1) -> None:
        self.failed += files
        terminal.error(message)

    def _report(self, outcome: Outcome) -> None:
        if outcome.error:
            self.fail(outcome.error)
            return
        self.written.append(outcome.job.target)
        if any(outcome.bad_values):
            found = bad_values_text(outcome.bad_values)
            terminal.warn(f"{outcome.job.source.path}: cleaned {found} values")
        for note in outcome.notes:
            if note not in self._noted:  # once is enough for a sequence
                self._noted.add(note)
                terminal.warn(f"{outcome.job.source.path}: {note}")

    def _summarise(self, seconds: float) -> None:
        if self.failed == 1 and not self.written and not self.skipped:
            return  # the error has said it all
        what = (
            self.written[0] if len(self.written) == 1 else terminal.count(len(self.written), "file")
        )
        skipped = f", skipped {self.skipped} already done" if self.skipped else ""
        failed = f", {self.failed} failed" if self.failed else ""
        terminal.say(f"Wrote {what} in {seconds:.1f} s{skipped}{failed}")
