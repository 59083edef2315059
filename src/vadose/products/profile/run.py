"""The profile's unit of work: one tile over a run of days."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial

import numpy as np

from vadose.arrays import Array, Floats, Integers, Mask
from vadose.clock import EPOCH
from vadose.errors import VadoseError
from vadose.grid.clip import part_in
from vadose.grid.lattice import Box
from vadose.grid.tiles import Tile
from vadose.interrupts import uninterrupted
from vadose.products.derived.planning import Plan, TilePlan
from vadose.products.derived.records import Progress
from vadose.products.derived.run import DerivedRun, DerivedSummary, DerivedUnit
from vadose.products.derived.sources import Step
from vadose.products.profile.inputs import Columns, SurfaceReader, read_analyses
from vadose.products.profile.records import ProfileRecords
from vadose.products.profile.variables import LAYOUT
from vadose.refinement import pixel_filter
from vadose.refinement.day import advance_day, profile_of
from vadose.refinement.geometry import Pixels, bounding
from vadose.refinement.observations import PATTERN_REACH
from vadose.refinement.pixel_soils import NO_TEXTURE
from vadose.store.root import Store
from vadose.store.year_group import YearGroup

_RECENT, _SPACING = 64, 8
"""Late inputs reach back this many days, and a state is kept this often within them."""


class ProfileUnit(DerivedUnit):
    def make(self, steps: list[Step], progress: Progress) -> None:
        store, tile, extent = self.claim.store, self.tile, progress.extent
        records = self.records
        assert isinstance(records, ProfileRecords)
        assert tile
        assert extent
        columns, states = Columns(store), records.states(tile)
        if (pixels := columns.pixels(tile, extent)) is None:
            raise VadoseError(f"the records of {tile} changed during the run; run again")
        model, soil = pixel_filter.Model.create(self.settings), columns.soil_of(pixels)
        initial = partial(pixel_filter.initial_state, len(pixels), model)
        reached = progress.days[-1] if progress.fingerprints else None
        state = states.load(reached, pixel_filter.STATE, initial) if reached else initial()
        analyses = read_analyses(store, pixels, reached or steps[0].day, steps[-1].day)
        reader = SurfaceReader(store, pixels, self.settings.relative_error)
        group = YearGroup(store, LAYOUT, steps[0].day.year, tile)
        group.write_constants(tile.box, partial(records.constants, tile))
        own, places = _owned(pixels, tile, extent)
        for n, step in enumerate(steps, start=1 if reached else 0):
            reader.note_maps(state, step.inputs)
            if n:
                seen = reader.observations(step.inputs)
                advance_day(state, pixels, soil, (analyses[n - 1], analyses[n]), seen, model)
                del seen
            fields = profile_of(state, pixels, soil, analyses[n], model)
            for name in fields:  # One at a time, to spare memory.
                fields[name] = _on_box(name, fields[name], own, places, extent)
            self.claim.check()
            group.write_packed(step.day, extent, fields)
            del fields  # Before the next day is made.
            progress = progress.with_steps([step])
            if step is steps[-1]:
                texture = np.full(extent.shape, NO_TEXTURE, dtype=np.uint16)
                texture.ravel()[places] = state["texture"][own]
                records.update_texture(tile, extent, texture)
            if step is steps[-1] or _is_kept(step.day, progress.planned):
                with uninterrupted():
                    states.save(step.day, state)
                    records.write_progress(tile, progress)
        states.prune(steps[-1].day, lambda days: [x for x in days if _is_kept(x, progress.planned)])


class Refinement(DerivedRun):
    unit = ProfileUnit
    overwriting = "or add --overwrite to refine the selected tiles afresh"

    def summary(self, plan: Plan, seconds: float) -> DerivedSummary:
        summary = super().summary(plan, seconds)
        narrow = filter(None, (_narrow_surface(self.store, own) for own in plan.tiles))
        return replace(summary, warnings=(*summary.warnings, *narrow))


def _narrow_surface(store: Store, plan: TilePlan) -> str | None:
    """Warn of days that were refined from a surface which ends within the columns that matter."""
    clips = {(x.tile, x.day): x.provenance.clip for step in plan.steps for x in step.inputs}
    if not any(clips.values()):
        return None
    assert plan.tile
    assert isinstance(plan.extent, Box)
    pixels = Columns(store).pixels(plan.tile, plan.extent)
    assert pixels
    needed = cache(partial(part_in, box=bounding(pixels).grown(PATTERN_REACH)))
    days = {day for (tile, day), x in clips.items() if x and not x.kept.holds(needed(tile))}
    if not days:
        return None
    return (
        f"the profile of {plan.tile} lacks observations, since surface is clipped too closely for "
        f"its columns on {len(days)} day(s) from {min(days)}; disaggregate those again with "
        f"--clip --bbox={plan.extent.as_option}, and then refine"
    )


def _is_kept(day: date, end: date) -> bool:
    recent = end - day <= timedelta(_RECENT) and (day - EPOCH).days % _SPACING == 0
    return recent or (day.month, day.day) == (12, 31)


def _owned(pixels: Pixels, tile: Tile, extent: Box) -> tuple[Mask, Integers]:
    """Return the tile's own pixels in an extent, and their places when that is flattened."""
    plane = np.zeros(pixels.box.shape, dtype=bool)
    plane[extent.within(pixels.box)] = tile.footprint.mask(extent)
    own = plane.ravel()[pixels.index]
    rows, columns = np.divmod(pixels.index[own], pixels.box.shape[1])
    top, left = pixels.box.top - extent.top, pixels.box.left - extent.left
    return own, (rows + top) * extent.shape[1] + columns + left


def _on_box(name: str, values: Floats, own: Mask, places: Integers, extent: Box) -> Array:
    variable = LAYOUT.variables[name]
    packed = np.full((*values.shape[:-1], extent.size), variable.fill, dtype=variable.dtype)
    for plane, layer in zip(np.atleast_2d(packed), np.atleast_2d(values), strict=True):
        plane[places] = variable.pack(layer[own])
    return packed.reshape(*values.shape[:-1], *extent.shape)
