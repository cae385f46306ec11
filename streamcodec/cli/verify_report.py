"""Runs `streamcodec verify`, and words its findings as lines or as JSON."""

import argparse
import json
from collections import Counter
from collections.abc import Iterator

from streamcodec.cli import arguments as shared
from streamcodec.cli.files import is_folder
from streamcodec.cli.messages import (
    CommandError,
    answer,
    counted,
    display_name,
    explain,
    log,
    progress_bar,
)
from streamcodec.cli.pairing import Pairings, hides_pictures, pair_up
from streamcodec.cli.verify_pages import Finding, Place, VerifyJob
from streamcodec.cli.workers import running
from streamcodec.errors import StreamcodecError


def verify(arguments: argparse.Namespace) -> int:
    in_folder = is_folder(arguments.stream) and is_folder(arguments.sources[0])
    if arguments.page and in_folder:
        raise CommandError("--page is for one file, and not for a folder")
    pairings = pair_up(arguments.sources, arguments.stream, arguments.keep_order)
    same, problems, skipped = 0, list[Finding](), list[Finding]()
    remarks, first_places = Counter[str](), dict[str, Place]()
    lines = _ProblemLines()
    for finding in _findings(pairings, VerifyJob(arguments, in_folder), arguments):
        if finding.kind == "same":
            same += 1
            if finding.message:
                remarks[finding.message] += 1
                first_places.setdefault(finding.message, finding.place)
        elif finding.kind == "skipped":
            skipped.append(finding)
            log.warning("not checked: %s", _line(finding))
        else:
            problems.append(finding)
        if not arguments.json:
            lines.add(finding)
    lines.flush()
    notes = [(Finding("same", first_places[text], text), pages) for text, pages in remarks.items()]
    is_verified = bool(same) and not problems
    if arguments.json:
        report = {
            "ok": is_verified,
            "same": same,
            "problems": list(map(_fields, problems)),
            "skipped": list(map(_fields, skipped)),
            "notes": [{**_fields(note), "pages": pages} for note, pages in notes],
        }
        answer(json.dumps(report))
    else:
        for note, pages in notes:
            others = f" (also on {counted(pages - 1, 'other page')})" if pages > 1 else ""
            log.info("%s%s", _line(note), others)
        if not arguments.quiet:
            answer(_verdict(same, problems, len(skipped)))
    return 0 if is_verified else 1


class _ProblemLines:
    """Logs the problems. Pages in a row that one cut or damage has hit share a line."""

    def __init__(self) -> None:
        self._run: list[Finding] = []

    def add(self, finding: Finding) -> None:
        if not (self._run and _goes_on(self._run[-1], finding)):
            self.flush()
        if finding.kind in ("cut", "damaged"):
            self._run.append(finding)
        elif finding.kind not in ("same", "skipped"):
            log.error("%s", _line(finding))

    def flush(self) -> None:
        run, self._run = self._run, []
        if len(run) == 1:
            log.error("%s", _line(run[0]))
        elif run:
            first, last = run[0].place, run[-1].place
            pages = f"pages {first.stream_page} to {last.stream_page}"
            log.error("%s, %s: %s", display_name(first.stream or ""), pages, run[0].message)


def _goes_on(before: Finding, finding: Finding) -> bool:
    _, _, stream, page = before.place
    is_next = page and (finding.place.stream, finding.place.stream_page) == (stream, page + 1)
    return bool(is_next) and (finding.kind, finding.message) == (before.kind, before.message)


def _findings(
    pairings: Pairings, job: VerifyJob, arguments: argparse.Namespace
) -> Iterator[Finding]:
    for path, reason in pairings.skipped.items():
        if hides_pictures(path, reason):
            yield Finding("unreadable", Place(str(path)), "streamcodec cannot read it")
        else:
            yield Finding("skipped", Place(str(path)), reason)
    unmatched = dict.fromkeys(pairings.streams)
    workers = shared.workers(arguments, *arguments.sources, arguments.stream)
    with (
        running(job, pairings.pairs, lambda _, tasks: tasks, workers) as results,
        progress_bar(arguments.quiet) as bar,
    ):
        for pair, pages in bar.track(results, len(pairings.pairs), description="verifying"):
            try:
                for _, finding in pages:
                    if finding.place.stream:
                        unmatched.pop(finding.place.stream, None)
                    yield finding
            except (StreamcodecError, OSError, MemoryError) as error:
                unmatched.pop(pair.stream, None)
                yield Finding(
                    "unreadable", Place(pair.sources[0], None, pair.stream), explain(error)
                )
    for stream in unmatched:
        yield Finding("extra", Place(stream=stream), "this stream has no source")


def _line(finding: Finding) -> str:
    source, page, stream, stream_page = finding.place
    sides = [
        f"{display_name(name)}, page {number}" if number else display_name(name)
        for name, number in ((source, page), (stream, stream_page))
        if name
    ]
    return f"{' against '.join(sides)}: {finding.message}"


def _fields(finding: Finding) -> dict[str, str | int | None]:
    return {"kind": finding.kind, **finding.place._asdict(), "message": finding.message}


def _verdict(same: int, problems: list[Finding], skipped: int) -> str:
    unchecked = f"; {counted(skipped, 'other file')} not checked" if skipped else ""
    if same and not problems:
        return f"verified: every pixel of {counted(same, 'page')} is the source's{unchecked}"
    kinds = Counter(finding.kind for finding in problems)
    counts = [f"{count:,} {kind}" for kind, count in kinds.items()]
    return f"NOT verified: {', '.join([*counts, f'{same:,} the same'])}{unchecked}"
