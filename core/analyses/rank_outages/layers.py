"""The ranking and the N-1 figures, as styled layers."""

from __future__ import annotations

from ...presenting.briefing import NO_PRESSURE
from ...presenting.fields import ALIASES
from ...presenting.landmarks import changes_of, landmarks_layer
from ...presenting.maps import customer_layers, land_layer
from ...presenting.n_minus_one import n_minus_one_sections, n_minus_one_style
from ...presenting.outages import OUTAGES, outage_style, ranking_brief
from ...presenting.outputs import COUNTRIES, Layer, Outputs
from ...presenting.premises import with_n_minus_one_premise
from ...study.segments import WHOLE_SEGMENTS
from .findings import findings_of_ranking
from .ranking import Ranking

SEGMENT_ALIAS = {"segment": "Segment, by rank"}
_SEGMENT_ALIASES = ALIASES | SEGMENT_ALIAS | {"same_as": "Rank of the first pipe of its segment"}
_WORST_IN_SUMMARY = 20  # the number of outages that the summary lists


def ranking_outputs(ranking: Ranking) -> Outputs:
    """Returns the layers, summary, findings and brief of a ranking."""
    outages = ranking.outages
    countries = ranking.countries
    intact = ranking.intact
    has_segments = ranking.segments is not None
    layers = [
        Layer(OUTAGES, outages, outage_style(outages, _SEGMENT_ALIASES if has_segments else ALIASES)),
        Layer(COUNTRIES, countries, n_minus_one_style(countries)),
        land_layer(intact.solution),
        *customer_layers(intact),
        landmarks_layer(changes_of(intact.solution, intact.baseline)),
    ]
    fields = ["kind", "asset_id", "source_id", "name", "lost", "losers"]
    listed = outages[outages["same_as"].isna()] if has_segments else outages
    worst = listed.head(_WORST_IN_SUMMARY)[fields]
    summary = intact.summary() | {
        "assets": len(outages),
        "most_lost": outages["lost"].to_numpy().max(initial=0.0),
        "worst": worst.to_dict("records"),
    }
    if ranking.segments is not None:
        summary["segments"] = len(ranking.segments.assets)
    brief = with_n_minus_one_premise(ranking_brief(intact, outages), countries)
    findings = list(findings_of_ranking(ranking))
    return Outputs(
        brief.name,
        layers,
        summary,
        findings,
        briefs=[brief],
        sections=lambda *_: n_minus_one_sections(countries),
        caveats=[NO_PRESSURE, WHOLE_SEGMENTS] if has_segments else [NO_PRESSURE],
    )
