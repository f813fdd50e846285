"""Bringing the storage sites and terminals of a network up to date with GIE's exports, and saying what changed."""

from __future__ import annotations

from datetime import date

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import amount, count, listing
from ..columns.country_codes import CountryCodes
from ..columns.headers import ID_NAMES, find_column
from ..columns.statuses import OPERATING
from ..columns.units import DAYS_A_YEAR
from ..formats.sheets import has_column, only_table
from ..settings import Reading
from ..sources import Inputs, Source, source_ids
from .gie import ADDED_FIELDS, Export, read_export
from .gie_columns import AGSI, ALSI, LAYER_OF
from .gie_levels import EIC, EIC_NAMES
from .gie_matching import Match, match_sites
from .gie_spreading import Spread, spread_over_sites

_NOUNS = {AGSI: "storage site", ALSI: "terminal"}
_SIZE_WORDS = {AGSI: "working gas", ALSI: "send-out capacity"}
_NOTABLE_CHANGE = 1.25  # a country whose size changes by more than this factor gets a warning


def updated_facilities(
    facilities: pd.DataFrame,
    inputs: Inputs,
    codes: CountryCodes,
    start: date | None,
    for_winter: bool,
    reading: Reading,
    monitor: Monitor,
) -> pd.DataFrame:
    """Returns a network's facilities with the figures of the exports among the inputs. Plans stay as they are.

    `start` is the first day of a winter, if that was set.
    """
    for platform, kind in LAYER_OF.items():
        source = getattr(inputs, platform)
        if source is None:
            continue
        layer = getattr(inputs, kind)
        if layer is None:
            raise InputError(
                f"{source.name} is an export of GIE's {platform.upper()}. It has no coordinates, so it can only update "
                f"a layer of {_NOUNS[platform]}s, and there is none. Choose the CASE europe, or give such a layer as "
                f"{kind.upper()} and the export as BALANCES."
            )
        export = read_export(source, codes, start, reading, monitor)
        sites = _operating_sites(facilities, layer, export)
        matches = match_sites(export.parts, sites)
        spread = spread_over_sites(export, matches, sites)
        _check_anything_changed(export, layer, sites, spread)
        _report_rows(export, matches, sites, codes, monitor)
        _report_sites(export, sites, spread, codes, monitor)
        facilities = _with_figures(facilities, export, spread, for_winter)
        if platform == AGSI and for_winter and not export.day and start is None:
            monitor.warn(
                f"{export.name} does not say its gas day, so the winter starts on 1 October with its stocks. Set "
                "START, or keep the date in the name of the file, as in agsi_2026-11-17.csv."
            )
    return facilities


def _operating_sites(facilities: pd.DataFrame, layer: Source, export: Export) -> pd.DataFrame:
    """The facilities that an export can update, with every field that it has, and their `eic` or ""."""
    is_updatable = (facilities["kind"] == LAYER_OF[export.platform]) & (facilities["status"] == OPERATING)
    figures = [*ADDED_FIELDS[export.platform], "fill"]
    sites = facilities[is_updatable].reindex(columns=["source_id", "name", "country", *figures])
    eic_of_id = {}
    if has_column(layer, EIC_NAMES):
        table = only_table(layer, lambda header: bool(find_column(header, EIC_NAMES)), '"eic"')
        ids = source_ids(table, find_column(table.frame, ID_NAMES))
        eics = pd.Series(table.texts(find_column(table.frame, EIC_NAMES)), ids, dtype=object)
        eic_of_id = eics[~eics.index.duplicated(keep=False)].to_dict()
    texts = [str(eic_of_id.get(source_id) or source_id).upper() for source_id in sites["source_id"]]
    return sites.astype(dict.fromkeys(figures, float)).assign(
        eic=[text if EIC.fullmatch(text) else "" for text in texts]
    )


def _with_figures(facilities: pd.DataFrame, export: Export, spread: Spread, for_winter: bool) -> pd.DataFrame:
    sites = spread.sites
    columns = {name: sites[name] for name in ADDED_FIELDS[export.platform] if for_winter or name != "injection"}
    if export.platform == AGSI:
        columns["fill"] = sites["fill"].clip(upper=1.0)
    facilities = facilities.copy()
    for name, values in columns.items():
        if values.notna().any():
            facilities.loc[sites.index, name] = values
    is_newly_rated = (facilities["cap_source"] == "") & facilities["capacity"].notna()
    facilities.loc[is_newly_rated & facilities.index.isin(sites.index), "cap_source"] = "field"
    if export.platform == AGSI and for_winter and sites["is_updated"].any():
        # A winter starts on the latest date of any site, so no date of the layer's may stay.
        facilities["fill_date"] = sites["day"].reindex(facilities.index, fill_value="")
    return facilities


def _check_anything_changed(export: Export, layer: Source, sites: pd.DataFrame, spread: Spread) -> None:
    fields = ADDED_FIELDS[export.platform]
    if spread.sites["is_updated"].any() or spread.partial or not sites[fields].equals(spread.sites[fields]):
        return
    named = [*export.totals["name"], *export.parts["name"][export.parts["has_data"]]]
    raise InputError(
        f"{export.name} has figures for {listing(named, 4)}, and none is for an operating {_NOUNS[export.platform]} of "
        f'{layer.name}. Give COUNTRIES in which the sites lie, or give the sites GIE\'s names or a field "eic".'
    )


def _report_rows(
    export: Export, matches: list[Match], sites: pd.DataFrame, codes: CountryCodes, monitor: Monitor
) -> None:
    """Says where the figures of each row went."""
    noun = _NOUNS[export.platform]
    for match in sorted(matches):
        rows = export.parts.loc[match.rows]
        if rows["has_data"].any():
            row_names = listing(f'"{name}"' for name in rows["name"])
            monitor.info(f"{rows['where'].iloc[0]}: {row_names}, for {listing(_labels(sites.loc[match.sites]), 20)}.")

    is_matched = export.parts.index.isin([row for match in matches for row in match.rows])
    unmatched = export.parts[export.parts["has_data"] & ~is_matched]
    has_sites = unmatched["country"].isin(set(sites["country"]) - {""})
    if has_sites.any():
        monitor.warn(
            f"{export.name}: no single {noun} is known for {count(has_sites.sum(), 'row')}, whose figures count for "
            f"their country: {listing(unmatched['name'][has_sites], 6)}. To place one, give the site that name."
        )
    countries = sorted({*export.totals.index, *unmatched["country"]} - {*sites["country"], ""})
    left_out = [*map(codes.name, countries), *unmatched["name"][unmatched["country"] == ""]]
    if left_out:
        monitor.warn(f"{export.name}: left out, with no {noun} in the layer, is {listing(left_out, 20)}.")


def _report_sites(export: Export, old: pd.DataFrame, spread: Spread, codes: CountryCodes, monitor: Monitor) -> None:
    """Says what the sites now have, and warns of those that stay as they were or change much."""
    new = spread.sites
    noun = _NOUNS[export.platform]
    size = ADDED_FIELDS[export.platform][0]
    size_words = _SIZE_WORDS[export.platform]
    updated = new[new["is_updated"]]
    of_day = f" of {export.day}" if export.day else ""
    monitor.info(
        f"{export.name} is read as GIE's {export.platform.upper()}{of_day}, and updates {count(len(updated), noun)}"
        f"{_totals_in_words(updated, export.platform)}."
    )
    if not new["is_updated"].all():
        stale = new[~new["is_updated"]]
        is_whole_country = ~stale["country"].isin({*updated["country"], ""})
        names = [*map(codes.name, sorted(set(stale["country"][is_whole_country]))), *_labels(stale[~is_whole_country])]
        what = "fill" if export.platform == AGSI else "data"
        monitor.warn(f"{export.name} has no {what} for {listing(names, 12)}, where the layer's own figures stay.")
    if spread.partial:
        monitor.warn(
            f"{export.name} covers only some {noun}s of {listing(map(codes.name, spread.partial))}, so those with no "
            "row of their own keep their sizes and rates."
        )
    if spread.pooled:
        monitor.warn(
            f"{export.name} has no row for {listing(_labels(new.loc[spread.pooled]), 12)}, and no gas left over. So "
            "each is taken to be in its country's pools, whose figures are shared among all their sites."
        )
    if spread.emptied:
        monitor.warn(
            f"{export.name}: other {noun}s make up their country's whole {size_words}, so none is left for "
            f"{listing(_labels(new.loc[spread.emptied]), 12)}. If one is part of a row, add its name to that row's."
        )
    overfull = new[new["fill"] > 1 + 1e-9]
    if len(overfull):
        monitor.warn(f"{export.name}: over 100% full, and taken as full, is {listing(_labels(overfull))}.")

    factors = new.groupby("country")[size].sum() / old.groupby("country")[size].sum().replace(0, np.nan)
    notable = factors[(factors > _NOTABLE_CHANGE) | (factors < 1 / _NOTABLE_CHANGE)]
    if len(notable):
        changes = listing((f"{codes.name(code)} ({factor - 1:+.0%})" for code, factor in notable.items()), 20)
        monitor.warn(
            f"{export.name} changes the {size_words} much in {changes}. Check that both list the same {noun}s."
        )


def _totals_in_words(sites: pd.DataFrame, platform: str) -> str:
    if platform == ALSI:
        sendout = amount(sites["capacity"].sum() / DAYS_A_YEAR)
        return f": {sendout} mcm/d of send-out capacity, and {amount(sites['tank'].sum())} mcm in their tanks"
    gas = (sites["fill"].clip(upper=1.0) * sites["stock"]).sum()
    return f": {amount(gas)} mcm in stock, of {amount(sites['stock'].sum())} mcm of working gas"


def _labels(sites: pd.DataFrame) -> list[str]:
    return [name or f"site {source_id}" for name, source_id in zip(sites["name"], sites["source_id"])]
