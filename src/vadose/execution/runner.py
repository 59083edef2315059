"""The one way in which a product is brought up to date."""

import time
from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from vadose.config import Config
from vadose.declaration import Product
from vadose.errors import VadoseError
from vadose.execution.clusters import Clusters
from vadose.execution.fetched import credits_of, require_whole_maps
from vadose.execution.pool import Pool
from vadose.registry import PRODUCTS
from vadose.selection import Selection
from vadose.store.claims import Claim, Scope, adopt_settings, claimed, planned_under_claim
from vadose.store.credits import stored_credits
from vadose.store.days import records_of
from vadose.store.listing import Listing
from vadose.store.root import Store

Plan = TypeVar("Plan")


class Report(Protocol):
    """What a step did. `str()` gives its closing summary."""

    @property
    def ok(self) -> bool: ...
    @property
    def failures(self) -> tuple[str, ...]: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...


class ProductRun(ExitStack, ABC, Generic[Plan]):
    """A product's own part in a run. `run_product` calls these methods in this order."""

    overwriting: ClassVar[str]
    """The cure for other settings than the store's, which says what `--overwrite` would do."""

    def __init__(self, product: Product, config: Config[Any]) -> None:
        super().__init__()
        self.product, self.config, self.store = product, config, Store(config.store)
        self._given = config

    def scope(self) -> Scope:
        """Return the part of the store that no other run may write meanwhile."""
        return Scope(part=self.product.name)

    def settle_settings(self) -> Any:
        """Return the settings, with any that are left to the store or to the inputs."""
        return self._given.settings

    @abstractmethod
    def plan(self) -> Plan:
        """Check the inputs and find what is out of date. Write nothing."""

    def prepare(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        """Do what must come before the store takes this run's settings as its own."""

    @abstractmethod
    def work(self, plan: Plan, claim: Claim, pool: Pool) -> None:
        """Give the pool its units, and record those that fail."""

    def listing(self, plan: Plan) -> Listing:
        records = records_of(self.store, self.product.name)
        listing = Listing(records.layout)
        listing.add(records.days(Selection()))
        return listing

    @abstractmethod
    def summary(self, plan: Plan, seconds: float) -> Report: ...


def run_product(product: Product, config: Config[Any], clusters: Clusters) -> Report:
    """Claim, plan, work and publish. Bad input raises before anything is written."""
    started, store, execution = time.monotonic(), Store(config.store), config.execution
    _require_upstream(product, store)
    require_whole_maps(
        config.inputs, lambda: execution.overwrite or not store.settings(product.name)
    )
    run: ProductRun[Any] = product.run_class()(product, config)
    with run, ExitStack() as claims:
        # Its inputs must hold still too. Taken in one order, claims cannot deadlock.
        for name in sorted(product.upstream):
            claims.enter_context(claimed(store, Scope(part=name), execution))
        planning = planned_under_claim(store, run.scope(), execution, partial(_plan, run))
        plan, claim = claims.enter_context(planning)
        with Pool(product.command, execution, clusters) as pool:
            run.prepare(plan, claim, pool)
            adopt_settings(store, product.name, run.config.settings, execution)
            run.work(plan, claim, pool)
        credits = credits_of(config.inputs, [stored_credits(store, x) for x in product.upstream])
        run.listing(plan).publish(store, execution, credits)
        return run.summary(plan, time.monotonic() - started)


def _plan(run: ProductRun[Plan]) -> Plan:
    run.config = replace(run.config, settings=run.settle_settings())
    if not run.config.execution.overwrite:
        run.store.check_settings(run.product.name, run.config.settings, run.overwriting)
    return run.plan()


def _require_upstream(product: Product, store: Store) -> None:
    if lacking := [name for name in product.upstream if store.settings(name) is None]:
        first = " and ".join(f"`vadose {PRODUCTS[name].command}`" for name in lacking)
        raise VadoseError(f"{store.url} has no {' and no '.join(lacking)}; run {first} first")
