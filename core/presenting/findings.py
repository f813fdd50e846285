"""What the results come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

from ..common.wording import count
from ..study.outcome import Outcome

FLOW_NOTES = {
    "elastic": "Flows are elastic: they fill the pipes whatever the demand.",
    "capped": "Flows follow the contracts and are capped at demand.",
    "pooled": "Supply is pooled: gas takes any route, and goes first to those who have least.",
}
NOTHING = 1e-7  # of the demand


def of_result(result: Outcome) -> Iterator[str]:
    outline = result.outline()
    yield (
        f"{result.delivered:,.0f} mcm/y are delivered, {result.served:.1%} of the {result.demand:,.0f} demanded, "
        f"with {count(outline['bottlenecks'], 'bottleneck')}. {FLOW_NOTES[outline['flows']]}"
    )
    if outline.get("rule", "proportional") != "proportional" and outline["paths"]:
        yield (
            f"Under the rule {outline['rule']} the fairness index is {outline['fairness']:.3g}, and "
            f"{outline['starved']:.1%} of the paths get nothing."
        )
