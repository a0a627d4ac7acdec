"""The work of `reproduce.sh`: the experiments with one line each, a log, and then the report."""

import multiprocessing
import os
import re
import sys
import time
from collections import Counter
from multiprocessing.connection import Connection
from pathlib import Path

from tasks import report
from tasks._undecided import side_by_side
from tasks.harness._drawn import recall
from tasks.harness.claims import NOT_RUN
from tasks.harness.errors import print_any_text
from tasks.harness.results import Run, read_run
from tasks.report._markdown import sentence
from tasks.report.contents import is_benchmark, usual_seconds
from tasks.run import execute

# What says why a run failed: its own errors, a cell's, and the last line of a traceback.
CAUSE = re.compile(
    r"^(?:error: .*|\w+ \{.*\}: (?!Traceback).*|[\w.]*(?:Error|Exception)\b.*)$", re.M
)
MOST_CAUSES = 6
TRUST_SECONDS = 120  # The pace seen outweighs the usual one after this long.
ERASE = "\r\x1b[K"


class Progress:
    """How far the experiments are, by the time that each usually takes and the pace so far."""

    def __init__(self, usual: list[float]) -> None:
        self.usual, self.done = usual, 0
        self.start = self.last_end = time.monotonic()

    def finish_one(self) -> None:
        self.done, self.last_end = self.done + 1, time.monotonic()

    def __str__(self) -> str:
        behind, ahead = sum(self.usual[: self.done]), self.usual[self.done :]
        pace = (self.last_end - self.start + TRUST_SECONDS) / (behind + TRUST_SECONDS)
        running = min(time.monotonic() - self.last_end, pace * sum(ahead[:1]))
        share = (behind + running / pace) / sum(self.usual)
        return f"{share:4.0%}, {_in_words(max(pace * sum(ahead) - running, 0))} left"


def main(arguments: list[str]) -> int:
    """`arguments` are the profile, the results folder, and then experiments and `key=value`s."""
    print_any_text()
    profile, results = arguments[0], Path(arguments[1]).expanduser()
    overrides = [word for word in arguments[2:] if "=" in word]
    names = experiments_named([word for word in arguments[2:] if "=" not in word])
    log = results / "reproduce.log"
    try:
        results.mkdir(parents=True, exist_ok=True)
        log.write_bytes(b"")
    except OSError as error:
        print(f"error: cannot write to results_dir={results}: {error.strerror}", file=sys.stderr)
        return 2
    print(f"The {profile} profile. The details go to {log.absolute()}", flush=True)
    settings = [f"profile={profile}", f"results_dir={results}", *overrides]
    try:
        failed, runs = _run_all(
            names, settings, Progress([usual_seconds(n, profile) for n in names]), log
        )
        print(flush=True)
        if profile == "quick" and (lines := side_by_side(runs)):
            print(*lines, "", sep="\n", flush=True)
        if report.main(["--profile", profile, "--results-dir", str(results)]):
            failed.append("report")
    except KeyboardInterrupt:
        print("\nInterrupted. The same command resumes from the finished cells.", file=sys.stderr)
        return 130
    if failed:
        print(f"Failed: {' '.join(failed)}. The details are in {log.absolute()}", file=sys.stderr)
    return 1 if failed else 0


def experiments_named(words: list[str]) -> list[str]:
    """No word stands for all, and "scorecard" for those that cover an item of the paper."""
    papers = [name for name in report.EXPERIMENTS if not is_benchmark(name)]
    names = [name for word in words for name in (papers if word == "scorecard" else [word])]
    return list(dict.fromkeys(names or report.EXPERIMENTS))


def _run_all(
    names: list[str], settings: list[str], progress: Progress, log: Path
) -> tuple[list[str], list[Run]]:
    """Run the experiments in turn. Gives the names of those that failed, and the others' runs."""
    failed, runs = [], []
    for number, name in enumerate(names, 1):
        start, heading = time.monotonic(), f"[{number:2}/{len(names)}] {name:<19}"
        code, folder, printed = _run([f"+experiment={name}", *settings], log, heading, progress)
        progress.finish_one()
        run = None if code or folder is None else _drawn_run(folder)
        outcome = "FAILED" if code else _verdicts(run) if run else ""
        seconds = _in_words(time.monotonic() - start)
        print(f"{heading}{seconds:>7} {progress!s:<19} {outcome}", flush=True)
        if code:
            failed.append(name)
            causes = list(dict.fromkeys(CAUSE.findall(printed))) or printed.splitlines()
            for line in causes[-MOST_CAUSES:] or [f"the process ended with code {code}"]:
                print(f"    {line}", file=sys.stderr, flush=True)
        elif run:
            runs.append(run)
            if number == 1:
                _show_first_result(run)
    return failed, runs


def _run(
    arguments: list[str], log: Path, heading: str, progress: Progress
) -> tuple[int, Path | None, str]:
    """One run's exit code, its folder if it wrote one, and what it added to the log."""
    offset, live = log.stat().st_size, sys.stdout.isatty()
    receiver, sender = multiprocessing.Pipe(duplex=False)
    # Where processes fork, each run is spared the seconds that its imports take.
    process = multiprocessing.Process(target=_run_into_log, args=(arguments, log, sender))
    process.start()
    try:
        while process.is_alive():
            if live:
                print(f"{ERASE}{heading}running {progress}", end="", flush=True)
            process.join(1)
    finally:
        process.join()  # It gets an interrupt too, and stops its worker.
    print(ERASE * live, end="", flush=True)
    with receiver, sender:
        folder = receiver.recv() if receiver.poll() else None
    return process.exitcode or 0, folder, log.read_bytes()[offset:].decode(errors="replace")


def _run_into_log(arguments: list[str], log: Path, sender: Connection) -> None:
    sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8")
    for descriptor in (1, 2):  # For the worker process and compiled code.
        os.dup2(sys.stdout.fileno(), descriptor)
    result = execute(arguments)
    if result.folders:  # A shard writes none.
        sender.send(result.folders[0])
    sys.exit(result.code)


def _drawn_run(folder: Path) -> Run | None:
    run = read_run(folder)
    return run if recall(run) else None


def _verdicts(run: Run) -> str:
    card = report.scorecard([run])
    card = card[card["item"].isin({claim.source for claim in run.claims})]
    if card.empty:
        checked = [claim.verdict for claim in run.claims if claim.verdict != NOT_RUN]
        words = f"checks: {_tally(checked)}" if checked else "measured"
    elif len(card) <= 2:
        words = ", ".join(f"{row.item}: {row.verdict}" for row in card.itertuples())
    else:
        words = _tally(card["verdict"].tolist())
    return words + (" (stand-in data)" if run.info["data"]["stand_in"] else "")


def _tally(verdicts: list[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).most_common())


def _show_first_result(run: Run) -> None:
    """Something to read and to look at while the rest runs."""
    lines = [sentence(words) for words in run.findings.values()][:1]
    lines += [f"See {run.folder.absolute() / name}.png" for name in run.figures[:1]]
    for line in lines:
        print(f"        {line}", flush=True)


def _in_words(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
