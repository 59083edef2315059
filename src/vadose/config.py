"""A run's configuration: a TOML file, overridden by options and then by `--set`."""

import os
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Generic

from pydantic import Field

from vadose.declaration import Product
from vadose.errors import VadoseError, one_line
from vadose.limits import CONFIG_BYTES, require_within
from vadose.registry import BY_COMMAND, PRODUCTS, STORED_NAMES
from vadose.selection import Selection
from vadose.settings import (
    FetchSettings,
    Model,
    ScheduleSettings,
    StrictModel,
    ValidationSettings,
    unknown_name,
    validated,
)
from vadose.storage import Location, absolute, filesystem, is_remote, reaching
from vadose.text import TABLE_ENDINGS, WORKBOOK_ENDINGS, decoded


class Execution(StrictModel):
    """How work is done. None of it changes a final value."""

    workers: int | None = Field(default=None, ge=1)
    scheduler: str | None = None
    overwrite: bool = False
    block_size: int | None = Field(default=None, ge=1)
    today: date = Field(default_factory=lambda: datetime.now(UTC).date())
    """Decides which inputs may yet arrive."""
    changed_since: date | None = None
    """If set, `refine` looks for changed inputs only from this day on."""
    lease_seconds: float = Field(default=120, ge=2)
    wait_seconds: float = Field(default=6 * 3600, ge=0)


class _Clipping(StrictModel):
    clip: bool = False


@dataclass(frozen=True)
class Step(Generic[Model]):
    """A command that computes a product, and its section of the file."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    settings_class: Callable[[], type[Model]]
    """Called late, since a product's own module may hold its settings, and imports this one."""
    only_in_section: tuple[str, ...] = ()
    """Inputs that it takes only as `step.key`, as it does their settings, such as `key_scale`.
    On their own they are another step's."""
    maps_only: tuple[str, ...] = ()
    """Keys of which, on their own, it leaves any table of sites to another step."""

    @property
    def settings(self) -> type[Model]:
        return self.settings_class()

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def keys(self) -> tuple[str, ...]:
        return (*self.inputs, *self.settings.model_fields)

    def needs_section(self, key: str) -> bool:
        return any(key == name or key.startswith(f"{name}_") for name in self.only_in_section)


def _step_of(product: Product) -> Step[Any]:
    required = tuple(x.name for x in product.inputs if x.required)
    optional = tuple(x.name for x in product.inputs if not x.required)
    in_section = tuple(x.name for x in product.inputs if x.needs_section)
    maps_only = tuple(x.name for x in product.inputs if x.maps_only)
    return Step(product.command, required, optional, product.settings_class, in_section, maps_only)


FETCH = Step("fetch", ("into",), (), lambda: FetchSettings)
VALIDATE = Step(
    "validate",
    ("stations",),
    ("product", "reference", "fiducial", "positions"),
    lambda: ValidationSettings,
)
SCHEDULE = Step("schedule", (), (), lambda: ScheduleSettings)
"""Only settings: it is never run."""
STEPS: dict[str, Step[Any]] = {
    step.name: step for step in (FETCH, *map(_step_of, PRODUCTS.values()), VALIDATE, SCHEDULE)
}

_SELECTION = ("tiles", "bbox", "start", "end")
GENERAL = ("store", *_SELECTION, "clip", *Execution.model_fields)
_PATHS = ("store", *(name for step in STEPS.values() for name in step.inputs))
_SHARED_INPUTS = {name for step in STEPS.values() for name in step.maps_only} | {"positions"}
"""On their own these serve several steps, and so do not say which is meant to run."""


@dataclass(frozen=True)
class Config(Generic[Model]):
    store: str
    selection: Selection
    execution: Execution
    inputs: Mapping[str, list[str]]
    settings: Model


def load_config(
    step: Step[Model], file: Location | None, overrides: Mapping[str, Any]
) -> Config[Model]:
    """Check a step's configuration. Overrides that are None count as not given."""
    values = _gather(file, overrides)[step.name]
    for name in ("store", *step.required):
        if not values.get(name):
            place = "at the top" if name == "store" else f"under [{step.name}]"
            option = "put STORE after the command" if name == "store" else f"add --{name} PATH"
            cure = f'add {name} = "PATH" {place} of {file}' if file else option
            raise VadoseError(f"no {name} is given; {cure}")
    store, *others = values.pop("store")
    if others:
        raise VadoseError("store is a list; give one path or URL")
    selection = Selection.parse(**_take(values, _SELECTION))
    if validated(_Clipping, _take(values, ["clip"])).clip and step is not SCHEDULE:
        if selection.box is None:
            cure = f"bbox = [W, S, E, N] at the top of {file}" if file else "--bbox=W,S,E,N"
            raise VadoseError(f"clip is set, but there is no box; add {cure}, or leave clip out")
        selection = replace(selection, clip=True)
    execution = validated(Execution, _take(values, Execution.model_fields))
    inputs = {name: values.pop(name, []) for name in step.inputs}
    return Config(store, selection, execution, inputs, validated(step.settings, values))


def configured_steps(file: Location, overrides: Mapping[str, Any]) -> list[str]:
    """Return the steps that are given any input of their own, in order, having checked each.

    A product that takes none, such as the profile, needs only its section.
    """
    values = _gather(file, overrides)
    sections = _parsed(absolute(file))
    named = {name for name, x in BY_COMMAND.items() if name in sections and not x.inputs}
    spelled = {key.replace("-", "_") for key in (*_read(absolute(file)), *overrides)}
    for name, step in STEPS.items():
        for key in values[name].keys() & set(step.inputs):
            if key not in _SHARED_INPUTS or f"{name}.{key}" in spelled:
                named.add(name)
    steps = [step for name, step in STEPS.items() if name in named]
    if not steps:
        raise VadoseError(f"{file} sets up no step; add inputs under [disaggregate] or [analyse]")
    for step in steps:
        load_config(step, file, overrides)
    return [step.name for step in steps]


def load_settings(step: Step[Model], file: Location | None, overrides: Mapping[str, Any]) -> Model:
    """Return only a step's settings, for a command that needs no store or inputs."""
    values = _gather(file, overrides)[step.name]
    return validated(step.settings, _take(values, step.settings.model_fields))


def load_input(
    step: Step[Any], name: str, file: Location | None, overrides: Mapping[str, Any]
) -> list[str]:
    """Return only one input of a step."""
    return list(_gather(file, overrides)[step.name].get(name, []))


def for_step(step: Step[Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Tie names to one step, so that another step's setting is an error and not ignored."""
    return {name if "." in name else f"{step.name}.{name}": value for name, value in values.items()}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `key=value` options. A value is TOML where that is a list, and otherwise text."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise VadoseError(f"--set {assignment!r} has no value; write --set key=value")
        try:
            parsed = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            parsed = text
        values[name] = parsed if isinstance(parsed, list | str) else text
    return values


def _gather(file: Location | None, overrides: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return each step's values, with absolute paths."""
    values: dict[str, dict[str, Any]] = {name: {} for name in STEPS}
    if file:
        url = absolute(file)
        given = _read(url)
        try:
            _distribute(given, Path.cwd() if is_remote(url) else Path(url).parent, values)
        except VadoseError as error:
            raise VadoseError(f"{url}: {error}") from None
    _distribute({k: v for k, v in overrides.items() if v is not None}, Path.cwd(), values)
    return values


def _parsed(url: str) -> dict[str, Any]:
    system, path = filesystem(url)
    with reaching(url):
        require_within(url, system.size(path) or 0, CONFIG_BYTES, "bytes", "give a TOML file")
        content = system.cat_file(path)
    try:
        return tomllib.loads(decoded(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise VadoseError(f"{url}, line {line}, is not UTF-8; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise VadoseError(
            f"{url} is not valid TOML: {one_line(error)}; "
            "write key = value, with text and Windows paths in 'straight single quotes'"
        ) from None


def _read(url: str) -> dict[str, Any]:
    """Return a file's keys, those of a section as `step.key` and after the others."""
    table = _parsed(url)
    for name, step in STEPS.items():
        section = table.pop(name, {})
        if not isinstance(section, dict):
            raise VadoseError(f"{url}: {name} is not a section; write it once, as [{name}]")
        table |= for_step(step, section)
    return table


def _distribute(given: Mapping[str, Any], folder: Path, values: dict[str, dict[str, Any]]) -> None:
    """Give each key to its step, or to every step that has it if it names none."""
    for spelling, value in given.items():
        section, _, name = spelling.replace("-", "_").rpartition(".")
        name = "tiles" if name == "tile" else name
        if section and section not in STEPS:
            raise unknown_name(section, list(STEPS))
        steps = [STEPS[section]] if section else list(STEPS.values())
        takers = [step for step in steps if name in GENERAL or name in step.keys]
        if not section:
            takers = [step for step in takers if not step.needs_section(name)]
        if not takers:
            raise unknown_name(
                name, [*GENERAL, *(key for step in steps for key in step.keys), *STEPS]
            )
        for step in takers:
            own = _locations(name, value, folder) if name in _PATHS else value
            if not section and name in step.maps_only:
                own = [url for url in own if not _is_tables(url)]
            values[step.name][name] = own


def _is_tables(url: str) -> bool:
    """Say whether a location is a table, or a folder of nothing else."""
    is_sheet = url.lower().rpartition("/")[0].endswith(WORKBOOK_ENDINGS)
    if is_sheet or url.lower().endswith(TABLE_ENDINGS):
        return True
    system, path = filesystem(url)
    try:
        with reaching(url):
            names = [name.rpartition("/")[2].lower() for name in system.ls(path, detail=False)]
    except (OSError, VadoseError):  # The step that reads it will say what is wrong.
        return False
    shown = [name for name in names if not name.startswith(".")]
    return bool(shown) and all(name.endswith(TABLE_ENDINGS) for name in shown)


def _locations(name: str, value: Any, folder: Path) -> list[str]:
    single = isinstance(value, str | os.PathLike) or not isinstance(value, Iterable)
    locations = [value] if single else list(value)
    for location in locations:
        if not isinstance(location, str | os.PathLike) or not os.fspath(location).strip():
            raise VadoseError(f"{name} = {location!r} is not a path; give a path or URL in quotes")
        if any(ord(character) < ord(" ") for character in os.fspath(location)):
            raise VadoseError(f"{name} = {location!r} holds an escape; write \\ as / in paths")
    names = STORED_NAMES if name in ("product", "reference") else {}
    return [x if x in names else absolute(x, folder) for x in locations]


def _take(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: values.pop(name) for name in names if name in values}
