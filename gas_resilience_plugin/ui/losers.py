"""The explorer's table of who goes short: against the baseline, or against another run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QLabel, QTreeWidget, QTreeWidgetItem, QWidget

from ..core import InputError
from ..core.common.wording import listing
from ..core.inputs.fingerprint import changed_inputs
from ..core.presenting.differences import MARKET, Difference, differences, measure_of, price_differences
from ..core.presenting.prices import with_range
from ..translation import tr, tr_message
from .runs import NO_RUN, Row, Run, row_of
from .widgets import choice, stack

_MAX_ROWS = 300  # of countries, and again of customers


class Losers(QWidget):
    """The table of who goes short, under a list of what the run can be compared against."""

    chosen = pyqtSignal(list)  # the bounds of a place, in degrees
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.against = choice(tr("Sets the run that is shown beside another"))
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.header().setStretchLastSection(False)
        stack(self, [QLabel(tr("Against")), self.against], [self.table])
        self.remarks: list[str] = []  # what the table comes to, and what to bear in mind
        self._run = NO_RUN
        self._alternatives: list[tuple[Run, str]] = []  # the run and scenario of each entry after the baseline
        self.against.activated.connect(lambda _: self._fill())
        self.table.itemClicked.connect(self._go_to)

    def show_run(self, run: Run, runs: Sequence[Run]) -> None:
        """Shows a run, and offers the others to compare. A question is first set against the run it was asked from."""
        wanted = self.against.currentData() if run.key == self._run.key else run.record.asked_from
        self._alternatives = _alternatives(run, runs)
        self._run = run
        self.against.clear()
        self.against.addItem(tr("Its own baseline"))
        for other_run, scenario in self._alternatives:
            label = f"{scenario} ({other_run.title})" if scenario else other_run.title
            identity = [other_run.key, scenario]
            self.against.addItem(label, identity)
            if identity == wanted and _measures(other_run) == _measures(run):
                self.against.setCurrentIndex(self.against.count() - 1)
        self._fill()

    def _fill(self) -> None:
        self.table.clear()
        self.table.setToolTip("")
        self.remarks = []
        position = self.against.currentIndex()
        is_against_baseline = position <= 0
        brief = self._run.brief
        if is_against_baseline and brief:
            header = [tr(title) for title in brief.header]
            self._show_rows(header, brief.is_number, brief.rows, brief.bounds)
            self.table.setToolTip(tr_message(brief.caption))
        elif self._run.kinds:
            try:
                if is_against_baseline:
                    self._compare(None, "")
                else:
                    other_run, scenario = self._alternatives[position - 1]
                    self._compare(other_run, scenario)
            except InputError as error:
                self.remarks = [tr_message(str(error))]
        self.changed.emit()

    def _compare(self, other_run: Run | None, scenario: str) -> None:
        """Fills the table with the differences from a scenario of another run or, with None, from the baseline."""
        run = self._run
        kinds = _place_kinds(run)
        if not kinds:
            raise InputError(tr("These results have no countries or customers to compare."))
        if other_run is not None and MARKET in _measures(run).values():
            self._compare_prices(other_run, scenario, kinds)
            return
        by_kind: list[list[Difference]] = []
        left_out: list[str] = []
        for kind in kinds:
            before = _places(other_run, kind, scenario) if other_run else None
            after = _places(run, kind, run.shown_name)
            comparison = differences(before, after)
            by_kind.append(comparison.changed)
            left_out += comparison.left_out
        is_gain = sum(place.lost for place in by_kind[0]) < -1e-6 * sum(abs(place.lost) for place in by_kind[0])
        changed = [place for places in by_kind for place in (places[::-1] if is_gain else places)[:_MAX_ROWS]]

        is_rate = measure_of([place.row for place in changed]) != "unserved"  # a winter's shortage is a volume
        lost_title = tr("Lost ({})") if _is_same_demand(changed) else tr("Shorter by ({})")
        if is_gain:
            lost_title = tr("Gained ({})") if _is_same_demand(changed) else tr("Less short by ({})")
        share_title = tr("Share gained") if is_gain else tr("Share lost")
        header = [tr("Name"), lost_title.format(run.unit(is_rate)), share_title, tr("Short then"), tr("Short now")]
        is_number = [False, True, True, True, True]
        rows = [_cells(place, run, is_rate, -1 if is_gain else 1) for place in changed]
        self._show_rows(header, is_number, rows, [place.row["bounds"] for place in changed])
        if other_run is not None:
            change = _change_in_words(changed, run, is_rate)
            summary = tr("Against “{run}”, {change}.").format(run=self.against.currentText(), change=change)
            self.remarks = [summary, *_caveats(run, other_run, left_out)]

    def _compare_prices(self, other_run: Run, scenario: str, kinds: list[str]) -> None:
        """Fills the table with the places whose price differs from that in another market."""
        run = self._run
        changed = []
        for kind in kinds:
            before = _places(other_run, kind, scenario)
            changed += price_differences(before, _places(run, kind, run.shown_name))[:_MAX_ROWS]
        rows = []
        for then, now in changed:
            rows.append([now["name"], _price(then), _price(now), run.gas(then["cut_off"]), run.gas(now["cut_off"])])
        header = [tr("Name"), tr("Price then"), tr("Price now")]
        header += [tr("Cut off then ({})").format(run.unit()), tr("Cut off now ({})").format(run.unit())]
        self._show_rows(header, [False, True, True, True, True], rows, [place.after["bounds"] for place in changed])

        clauses = []
        repriced = [place for place in changed if place.is_shown_to_differ]
        if dearer := listing((place.after["name"] for place in repriced if place.rise > 0), 3):
            clauses.append(tr("gas is dearer for {}").format(dearer))
        if cheaper := listing((place.after["name"] for place in reversed(repriced) if place.rise < 0), 3):
            clauses.append(tr("gas is cheaper for {}").format(cheaper))
        change = "; ".join(clauses) or tr("no price changes")
        summary = tr("Against “{run}”, {change}.").format(run=self.against.currentText(), change=change)
        self.remarks = [summary, *_caveats(run, other_run, [])]

    def _show_rows(self, header: list[str], is_number: list[bool], rows: list[list[str]], bounds: list[Any]) -> None:
        self.table.setColumnCount(len(header))
        self.table.setHeaderLabels([_on_two_lines(title) for title in header])
        for texts, place_bounds in zip(rows, bounds):
            item = QTreeWidgetItem(texts)
            item.setData(0, Qt.ItemDataRole.UserRole, place_bounds)
            for column, numeric in enumerate(is_number):
                if numeric:
                    item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.table.addTopLevelItem(item)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def _go_to(self, item: QTreeWidgetItem) -> None:
        if bounds := item.data(0, Qt.ItemDataRole.UserRole):
            self.chosen.emit(list(bounds))


def _alternatives(run: Run, runs: Sequence[Run]) -> list[tuple[Run, str]]:
    """Returns each other run and scenario that has countries or customers. A run's only scenario is named ""."""
    if _has_only_states(run):
        return []
    alternatives = []
    for candidate in runs:
        has_places = "countries" in candidate.kinds or "customers" in candidate.kinds
        scenarios = [row["scenario"] for row in candidate.scenarios() if not row.get("error")]
        for scenario in scenarios or [""]:
            is_shown = candidate.key == run.key and scenario == run.shown_name
            if has_places and not is_shown and not _has_only_states(candidate):
                alternatives.append((candidate, scenario))
    return alternatives


def _has_only_states(run: Run) -> bool:
    """Whether the run's customers lack the fields of a solved network, as those of an isolation do."""
    customer_fields = run.field_names("customers")
    return bool(customer_fields) and "status" not in customer_fields


def _on_two_lines(title: str) -> str:
    """Breaks a column's title before its unit, or else at the space that is nearest its middle."""
    if "(" in title:
        return title.replace(" (", "\n(")
    spaces = [position for position, letter in enumerate(title) if letter == " "]
    if not spaces:
        return title
    middle = min(spaces, key=lambda position: abs(position - len(title) / 2))
    return f"{title[:middle]}\n{title[middle + 1 :]}"


def _cells(place: Difference, run: Run, is_rate: bool, sign: int) -> list[str]:
    """With a `sign` of -1, gains are positive."""
    return [
        place.row["name"],
        run.gas(sign * place.lost, is_rate),
        "" if place.share is None else f"{sign * place.share + 0.0:.1%}",
        run.gas(place.before, is_rate),
        run.gas(place.after, is_rate),
    ]


def _price(place: Mapping[str, Any]) -> str:
    return with_range(place["price"], place["price_low"], place["price_high"])


def _is_same_demand(changed: list[Difference]) -> bool:
    return all(place.is_same_demand for place in changed)


def _change_in_words(changed: list[Difference], run: Run, is_rate: bool) -> str:
    """Returns the part of a sentence that names the three places that lose most, and the three that gain most."""

    def named(places: list[Difference]) -> str:
        names = [f"{place.row['name']} ({run.gas(abs(place.lost), is_rate)} {run.unit(is_rate)})" for place in places]
        return listing(names, 3)

    if _is_same_demand(changed):
        loss_wording = tr("less gas goes to {}")
        gain_wording = tr("more gas goes to {}")
    else:
        loss_wording = tr("demand differs, and the shortage grows for {}")
        gain_wording = tr("the shortage shrinks for {}")
    largest_first = sorted(changed, key=lambda place: -abs(place.lost))
    losers = [place for place in largest_first if place.lost > 0]
    gainers = [place for place in largest_first if place.lost < 0]
    clauses = []
    if losers:
        clauses.append(loss_wording.format(named(losers)))
    if gainers:
        clauses.append(gain_wording.format(named(gainers)))
    return "; ".join(clauses) or tr("no shortage changes")


def _caveats(run: Run, other_run: Run, left_out: list[str]) -> list[str]:
    """Returns sentences on how else two runs differ: in their places, their inputs and their assumptions."""
    caveats = []
    if left_out:
        caveats.append(tr("Not compared, being in only one of the two: {}.").format(listing(left_out, 5)))
    edited = changed_inputs(run.record.checksums, other_run.record.checksums)
    if edited:
        caveats.append(tr("The two runs also differ in their inputs: {}.").format(listing(edited)))
    only_here = [line for line in run.record.assumptions if line not in other_run.record.assumptions]
    if only_here:
        caveats.append(tr("Only this run has: {}").format(" ".join(only_here)))
    only_there = [line for line in other_run.record.assumptions if line not in run.record.assumptions]
    if only_there:
        caveats.append(tr("Only the other has: {}").format(" ".join(only_there)))
    return caveats


def _place_kinds(run: Run) -> list[str]:
    """Returns the kinds of layer whose places are compared: countries, customers, both or neither."""
    kinds = [kind for kind in ("countries", "customers") if run.field_names(kind)]
    if len(kinds) > 1 and run.layer("countries").extent().isEmpty():
        # Without zones, the one row of the countries is the whole network, and the customers tell more.
        return ["customers"]
    return kinds


def _measures(run: Run) -> dict[str, str]:
    """Returns the field that measures a shortage, by kind of place. Runs that agree in these can be compared."""
    measures = {}
    for kind in _place_kinds(run):
        empty_row = dict.fromkeys(run.field_names(kind))
        measures[kind] = measure_of([empty_row])
    return measures


def _places(run: Run, kind: str, scenario: str) -> list[Row]:
    """Returns the rows of a layer, each with its "bounds". A customer also gets its position as "place"."""
    field_values = {"scenario": scenario} if scenario else {}
    rows = []
    for feature in run.features(kind, **field_values):
        row = row_of(feature)
        row["bounds"] = _bounds_of_largest_part(feature.geometry())
        if kind == "customers":
            longitude, latitude, _, _ = row["bounds"]  # of a point, so its corners are the same
            row["place"] = (round(longitude, 7), round(latitude, 7))
        rows.append(row)
    return rows


def _bounds_of_largest_part(shape: QgsGeometry) -> list[float] | None:
    """Returns west, south, east and north in degrees, or None for an empty shape."""
    parts = shape.asGeometryCollection()
    if not parts:
        return None
    box = max(parts, key=lambda part: part.area()).boundingBox()
    return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
