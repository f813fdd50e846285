"""The indicators that regulators ask for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ...analysis import FLOW_NUMBERS, Analysis
from ...pooled.model import COOPERATIVE, NON_COOPERATIVE
from ...presenting.fields import Share
from ...presenting.findings import scenario_findings
from ...presenting.landmarks import LANDMARKS, changes_of, landmarks_layer
from ...presenting.maps import customer_layers, facilities_layer, land_layer, plain_links_layer
from ...presenting.n_minus_one import in_mid_sentence, n_minus_one_findings
from ...presenting.outputs import COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, Outputs
from ...presenting.premises import with_n_minus_one_premise
from ...presenting.report.page import section, table
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from ...study.answer import Answer
from ...study.assets import assets_of
from ...study.inlets import inlets_of
from ...study.n_minus_one import n_minus_one
from ...study.question import Question
from ...study.settings import BUILDING, END_OF, POOLED, Pooling, Removal
from .brief import indicators_brief
from .definitions import DemandCases, definitions_table, demand_cases
from .findings import findings_of_indicators
from .layers import ALIASES, CONCENTRATION, DEPENDENCE, FLEXIBILITY, indicator_layers
from .measures import Dependence, import_concentration, remaining_flexibility, source_dependence

_UNMEASURED = ["n1_lost", "n1_worst", "n1_served"]  # the N-1 columns that need every outage to be run


def work(request: Request) -> Outputs:
    """Measures the four indicators of each country, and returns their layers, findings, summary and report."""
    scenario = request.scenario()
    study, monitor = request.study(0.4)
    question = study.ask(scenario, monitor, POOLED)
    intact = study.answer(question, 0, 0.2)
    model = question.pooled()

    assets = assets_of(question, model)
    # No outage is run, so each is said to cost nothing. The columns that rest on that are dropped below.
    countries = n_minus_one(question, intact, model, assets, inlets_of(question), lambda *_: 0.0)
    is_removed = countries["status"] == "removed"
    both_ends = source_dependence(study, question, intact.solution, request.executor, monitor.part(0.2, 0.8))
    dependence = both_ends.shares[END_OF[question.options[Pooling].cooperation]]
    countries = countries.assign(
        flex=remaining_flexibility(question, model.grid, countries["country"], monitor.part(0.8, 1)),
        hhi=import_concentration(question, countries["country"]),
    )
    countries["flex"] = countries["flex"].mask(is_removed)
    countries = _with_greatest_dependence(countries, dependence)

    has_peaks = any(balance.peak for balance in question.balance.values())
    cases = demand_cases(question.options[Pooling], scenario.demand_factor, has_peaks)
    findings = [
        next(scenario_findings(intact)),
        *n_minus_one_findings(countries[countries["n1"].notna()], with_losses=False),
        *map(in_mid_sentence, findings_of_indicators(countries, cases, both_ends)),
    ]
    if dependence.columns.empty:
        findings.append("Dependence is left empty, for no source was tried: there is no exporter and no terminal.")
    countries = countries.drop(columns=_UNMEASURED)
    return _outputs(question, intact, countries, both_ends, cases, findings, scenario.future)


def _with_greatest_dependence(countries: pd.DataFrame, dependence: pd.DataFrame) -> pd.DataFrame:
    """The countries with their greatest `dependence` on one source, and that `source`, or all that tie for it."""
    shares = dependence.to_numpy()
    greatest = shares.max(axis=1, initial=0.0)
    sources = []
    for country_shares, greatest_share in zip(shares, greatest):
        if greatest_share > 0:
            is_greatest = country_shares >= greatest_share * (1 - 1e-6)
            sources.append("; ".join(dependence.columns[is_greatest]))
        else:
            sources.append("")
    has_sources = not dependence.columns.empty
    is_measured = (countries["demand"] > 0) & has_sources
    return countries.assign(dependence=np.where(is_measured, greatest, np.nan), source=sources)


def _outputs(
    question: Question,
    intact: Answer,
    countries: pd.DataFrame,
    both_ends: Dependence,
    cases: DemandCases,
    findings: list[str],
    future: bool,
) -> Outputs:
    """The layers, summary, findings and report of the indicators. `future` says whether planned assets are drawn."""
    cooperation = question.options[Pooling].cooperation
    overview = _overview(countries, both_ends.shares[END_OF[cooperation]])
    definitions = definitions_table(cases)
    stored_definitions = definitions.set_axis(["name", "definition", "demand_case"], axis=1)
    summary = intact.summary() | {"indicators": stored_definitions.to_dict("records")}
    network = question.region.network
    layers = [
        *indicator_layers(countries, both_ends, END_OF[cooperation]),
        plain_links_layer(network, future, visible=not question.region.countries.shapes),
        facilities_layer(network, future),
        *customer_layers(intact),
        land_layer(intact.solution),
        landmarks_layer(changes_of(intact.solution, intact.baseline)),
    ]
    aliases = ALIASES | {name: Share(name) for name in overview if name.startswith("Without ")}
    sections = [
        section("Each country", "The last columns are its dependence on each source.", table(overview, aliases)),
        *_other_end_sections(countries, both_ends, cooperation, aliases),
        section("Definitions", "", table(definitions)),
    ]
    by_source = next(layer.frame for layer in layers if layer.kind is DEPENDENCE)
    brief = with_n_minus_one_premise(indicators_brief(intact, countries, by_source), countries)
    tables = {"indicators": _with_plain_column_names(overview)}
    return Outputs(brief.name, layers, summary, findings, tables=tables, briefs=[brief], sections=lambda *_: sections)


def _other_end_sections(
    countries: pd.DataFrame, both_ends: Dependence, cooperation: str, aliases: Mapping[str, str]
) -> Iterator[str]:
    """Yields the table of dependence in the case that was not chosen, cooperative or not, if the two cases differ."""
    if both_ends.shares[COOPERATIVE].equals(both_ends.shares[NON_COOPERATIVE]):
        return
    end, word = (NON_COOPERATIVE, "non-cooperative") if cooperation == "shared" else (COOPERATIVE, "cooperative")
    by_source = _overview(countries, both_ends.shares[end]).filter(regex="^(name$|Without )")
    yield section(f"Source dependence if {word}", "The table above is of the other case.", table(by_source, aliases))


def _overview(countries: pd.DataFrame, dependence: pd.DataFrame) -> pd.DataFrame:
    """A row for each country that has demand, with its indicators and then its dependence on each source."""
    indicators = countries[["name", "demand", "n1", "n1_verdict", "flex", "hhi"]]
    by_source = dependence.add_prefix("Without ").set_axis(countries.index)
    return indicators.join(by_source)[countries["demand"] > 0]


def _with_plain_column_names(overview: pd.DataFrame) -> pd.DataFrame:
    """The table with names such as "without_lng". Two sources that would get the same are told apart by a number."""
    names: list[str] = []
    for position, column in enumerate(overview):
        name = "_".join(re.findall(r"[a-z0-9]+", str(column).lower()))
        if name in names:
            name = f"{name}_{position}"
        names.append(name)
    return overview.set_axis(names, axis=1)


ANALYSIS = Analysis(
    title="Indicators",
    group="pooled",
    help=(
        "For each country: N-1, remaining flexibility, dependence on each source, and import concentration.\n"
        "N-1 is on each country's peak day, and flexibility and dependence on the demand that you set. For a "
        "regulator's case, set each country's own peak day and the days that it lasts, so that storage takes part.\n"
        "The report has all four in one table, with their definitions."
    ),
    work=work,
    command="indicators",
    stages=(*BUILDING, Removal, Pooling, MapSettings),
    layers=(COUNTRIES, FLEXIBILITY, DEPENDENCE, CONCENTRATION, LAND, LINKS, FACILITIES, CUSTOMERS, LANDMARKS),
    numbers=FLOW_NUMBERS,
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS,
    has_tables=True,
    what_if="indicators",
    sweeps=True,
    in_menu=True,
)
