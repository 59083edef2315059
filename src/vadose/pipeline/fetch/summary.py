"""What a fetch did, or would do."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.filesize import decimal

from vadose.errors import printable


@dataclass(frozen=True)
class Lacking:
    name: str
    size: int | None
    estimated: bool


@dataclass(frozen=True)
class SourceSummary:
    source: str
    lacking: tuple[Lacking, ...] = ()
    fetched: int = 0
    stored_bytes: int = 0
    unpublished: int = 0
    untried: int = 0
    failures: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class FetchSummary:
    into: str
    dry_run: bool
    sources: tuple[SourceSummary, ...]

    @property
    def failures(self) -> tuple[str, ...]:
        return tuple(line for source in self.sources for line in source.failures)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(line for source in self.sources for line in source.warnings)

    @property
    def ok(self) -> bool:
        return not self.failures

    def __str__(self) -> str:
        return "\n".join(map(printable, self._plan() if self.dry_run else self._outcome()))

    def _plan(self) -> list[str]:
        lines = [
            f"{source.source}/{file.name}  {_volume([file])}"
            for source in self.sources
            for file in source.lacking
        ]
        for source in self.sources:
            amount = "could not be listed" if source.failures else _amount(source.lacking)
            lines.append(_line(source, amount))
        everything = [file for source in self.sources for file in source.lacking]
        return [*lines, f"Would fetch into {self.into}: {_amount(everything)}"]

    def _outcome(self) -> list[str]:
        fetched = sum(source.fetched for source in self.sources)
        volume = decimal(sum(source.stored_bytes for source in self.sources))
        lines = [f"Fetched {_files(fetched)} ({volume}) into {self.into}"]
        for source in self.sources:
            counts = {
                "fetched": source.fetched,
                "not yet published": source.unpublished,
                "failed": len(source.failures),
                "left for another run": source.untried,
            }
            state = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
            if source.failures and not source.lacking:
                state = "failed"
            lines.append(_line(source, state or "nothing new"))
        return lines


def _line(source: SourceSummary, state: str) -> str:
    return f"  {source.source}: {'; '.join([state, *source.notes])}"


def _files(count: int) -> str:
    return f"{count:,} file{'' if count == 1 else 's'}"


def _amount(files: Sequence[Lacking]) -> str:
    return f"{_files(len(files))}, {_volume(files)}" if files else "nothing"


def _volume(files: Sequence[Lacking]) -> str:
    known = [file for file in files if file.size is not None]
    if not known:
        return "size unknown"
    text = decimal(sum(file.size or 0 for file in known))
    if any(file.estimated for file in known):
        text += " (estimated)"
    unknown = len(files) - len(known)
    return f"{text}, and {unknown:,} of unknown size" if unknown else text
