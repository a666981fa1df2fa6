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
from .info import bad_values_text

_MOST_NAMED = 5


@dataclass
class Batch:
    """One `tonefold run`. `runner` is this machine, or a cluster."""

    timing: dict[str, Any] = field(default_factory=dict)
    analysis_file: Path | None = None
    resume: bool = False
    runner: shots.Local | shots.Cluster = field(default_factory=shots.Local)
    written: list[Path] = field(default_factory=list)
    empty: list[Path] = field(default_factory=list)
    skipped: int = 0
    failed: int = 0
    _noted: set[str] = field(default_factory=set)
    _meterings: set[float | None] = field(default_factory=set)

    def run(self, planned: Iterable[tuple[plan.Clip, list[tuple[int, Job]]]]) -> bool:
        """Makes every file that can be made, and returns whether that was all of them."""
        started = time.monotonic()
        jobs = [job for clip, frames in planned for job in self._with_statistics(clip, frames)]
        if self.failed and any(plan.is_movie(str(job.target)) for job in jobs):
            raise tonefold.ImageError(f"{jobs[0].target} was not written, as it would lack frames")
        due = [job for job in jobs if not (self.resume and job.is_done())]
        self.skipped = len(jobs) - len(due)
        for outcome in terminal.progress(self.runner.render(due), len(due), "Tone mapping"):
            self._report(outcome)
        self._summarise(time.monotonic() - started)
        return not self.failed

    def _with_statistics(self, clip: plan.Clip, frames: list[tuple[int, Job]]) -> list[Job]:
        if clip.missing:
            self.fail(f"{clip.name}: no frame {format_frames(clip.missing)}", len(clip.missing))
        if not frames or not (clip.is_sequence or self.analysis_file or len(clip.views) > 1):
            return [job for _, job in frames]
        if self.analysis_file:
            return self._from_analysis(self.analysis_file, clip, frames)
        return self._from_frames(clip, frames)

    def _timing(self, clip: plan.Clip) -> Timing:
        return Timing(**self.timing) if clip.is_sequence else Timing("frame")

    def _from_frames(self, clip: plan.Clip, frames: list[tuple[int, Job]]) -> list[Job]:
        """What is measured depends on the frames on disk, not on those wanted: chunks are exact."""
        preset, display, timing = frames[0][1].preset, frames[0][1].display, self._timing(clip)
        if timing.lock_frame not in (None, *clip.frames):
            raise tonefold.SettingsError(
                f"cannot lock to frame {timing.lock_frame}: not in the shot"
            )
        is_graph = isinstance(tonefold.operators()[preset.operator], tonefold.GraphOperator)
        if timing.mode == "frame" and len(clip.views) == 1 and not is_graph:
            return [job for _, job in frames]
        usable, shot, failures = dict(clip.frames), None, dict[int, str]()
        while usable and not shot:
            needed = {number: usable[number] for number in timing.needs(usable, preset)}
            shot, failed = analysis.measured_shot(needed, preset, display, timing, self.runner)
            if timing.lock_frame in failed:
                raise tonefold.ImageError(failed[timing.lock_frame])
            failures |= failed
            usable = {number: views for number, views in usable.items() if number not in failed}
        jobs = []
        for number, job in frames:
            if shot is None or number in failures:
                self.fail(failures[number])
            else:
                like = number if number in shot.frames else min(shot.frames)
                jobs.append(replace(job, scene=shot.scene(like)))
        return jobs

    def _from_analysis(
        self, path: Path, clip: plan.Clip, frames: list[tuple[int, Job]]
    ) -> list[Job]:
        shot, failures = self._analysis(path, clip, frames[0][1])
        jobs = []
        for number, job in frames:
            origin = shot and shot.origins.get(number)
            if shot is None or number in failures:
                self.fail(failures[number])
            elif origin and not analysis.is_origin(origin, clip.frames[number], job.display):
                self.fail(
                    f"{job.source.path}: the analysis is of another file, layer or colour space; "
                    "analyse the shot again"
                )
            else:
                try:
                    jobs.append(replace(job, scene=shot.scene(number)))
                except tonefold.SettingsError as error:
                    self.fail(f"{job.source.path}: {error}")
        return jobs

    def _analysis(
        self, path: Path, clip: plan.Clip, job: Job
    ) -> tuple[Shot | None, dict[int, str]]:
        if path.exists():
            return analysis.stored_shot(path, job.preset, self.timing), {}
        timing = self._timing(clip)
        shot, failures = analysis.measure_clip(clip, job.preset, job.display, timing, self.runner)
        if shot:
            shot.save(path)
            terminal.say(f"Wrote {path}")
        return shot, failures

    def fail(self, message: str, files: int = 1) -> None:
        self.failed += files
        terminal.error(message)

    def _report(self, outcome: Outcome) -> None:
        if outcome.error:
            self.fail(outcome.error)
            return
        target = outcome.job.target
        if target not in self.written[-1:]:  # as each further frame of a movie is
            self.written.append(target)
        if outcome.is_empty:
            self.empty.append(outcome.job.source.path if plan.is_movie(str(target)) else target)
        if outcome.metering and outcome.metering not in self._meterings:
            terminal.say(
                f"{outcome.job.source.path}: metering changed the exposure by "
                f"{outcome.metering:+.2f} stops, since mid-grey is far from 0.18"
            )
        self._meterings.add(outcome.metering)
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
        empty = f", {len(self.empty)} empty" if self.empty else ""
        if self.empty:
            names = ", ".join(map(str, self.empty[:_MOST_NAMED]))
            terminal.warn(f"nothing shows in {names}{', ...' * (len(self.empty) > _MOST_NAMED)}")
        as_exposed = ", as exposed" if self._meterings == {0} else ""
        terminal.say(f"Wrote {what} in {seconds:.1f} s{as_exposed}{skipped}{empty}{failed}")
