"""What the gas would cost in a crisis of months."""

from __future__ import annotations

from dataclasses import replace

from ...analysis import Analysis
from ...common.feedback import Monitor
from ...presenting.landmarks import LANDMARKS
from ...presenting.maps import problems_layer, summary_header
from ...presenting.outputs import AREAS, BORDERS, COUNTRIES, CUSTOMERS, FACILITIES, LAND, LINKS, PROBLEMS, Outputs
from ...presenting.settings import MapSettings
from ...request import Request
from ...study.question import Question
from ...study.settings import BUILDING, POOLED, Pooling, Removal
from .brief import market_brief, market_sections
from .findings import market_findings
from .layers import ALIASES, market_layers
from .prices import clear_market
from .settings import MarketSettings
from .setup import set_up

_MINIMUM_DAYS = 30  # of a crisis in which prices can clear the market
_TOO_FAST = (
    'Prices do not clear a market so fast, so this overstates what is saved. "Security of supply" says who goes short.'
)


def work(request: Request) -> Outputs:
    """Clears the market of the request's scenario, and returns the layers, findings and summary."""
    scenario = request.scenario()
    pooling = request.options[Pooling]
    settings = request.options[MarketSettings]
    study, monitor = request.study(0.4)
    if settings.refill:
        study = study.fitted_for_storage(monitor)
    # Any limit on LNG, even 0, gives the model one node that feeds all terminals. The market sets its supply later.
    question = study.ask(scenario, monitor, POOLED | {"cooperation": "shared", "lng_limit": 0.0})
    model = question.pooled()
    _warn_of_time(pooling, settings, question.monitor)

    # The row LNG of the balances limits the baseline, and does not hold at a higher price.
    baseline_limit = study.lng_market if pooling.lng_limit is None else pooling.lng_limit
    baseline = study.baseline_of(_with_lng_limit(question, baseline_limit), question.monitor.part(0, 0.4))
    question = _with_lng_limit(question, pooling.lng_limit)
    setup = set_up(question, model, baseline)
    prices = clear_market(question, setup, baseline, question.monitor.part(0.4, 1))

    solution = prices.solution
    figures = solution.summary_figures() | prices.figures
    # Gas that is saved is not curtailed, so a share that is served would mislead.
    del figures["served"], figures["met"]
    brief = market_brief(prices)
    return Outputs(
        solution.scenario.name,
        [*market_layers(prices), problems_layer(study.problems)],
        summary_header(solution.options, solution.warnings) | figures | {"headline": brief.headline},
        list(market_findings(prices)),
        briefs=[brief],
        sections=lambda *_: market_sections(prices),
        is_anyone_short=prices.has_risen,
    )


def _with_lng_limit(question: Question, limit: float | None) -> Question:
    return replace(question, options=question.options.changed(lng_limit=limit))


def _warn_of_time(pooling: Pooling, settings: MarketSettings, monitor: Monitor) -> None:
    if pooling.peak_day:
        monitor.warn(f"PEAK_DAY asks about a single day. {_TOO_FAST}")
    if 0 < pooling.days < _MINIMUM_DAYS:
        monitor.warn(f"DAYS is {pooling.days:g}, which is under a month. {_TOO_FAST}")
    if pooling.days and settings.refill:
        monitor.warn("With DAYS, storage gives its stock, so REFILL only puts back a part of that. Set one of the two.")


ANALYSIS = Analysis(
    title="Market prices",
    group="pooled",
    help=(
        "How far the price of gas rises in a crisis of months, how much is saved, and who is still cut off.\n"
        "A higher price saves gas, and bids LNG away from the rest of the world. Prices are multiples of the "
        "baseline's, and each comes with its range. Where a full pipe keeps cheap gas from a dear place, prices part, "
        "and the pipe is red.\n"
        "It takes the inputs and scenarios of Security of supply, which is the one to ask about a peak day. It cannot "
        "tell which country or industry saves."
    ),
    work=work,
    model="market prices",
    what_if="marketprices",
    command="market",
    stages=(*BUILDING, Removal, Pooling, MarketSettings, MapSettings),
    layers=(LINKS, CUSTOMERS, FACILITIES, AREAS, COUNTRIES, LAND, BORDERS, PROBLEMS, LANDMARKS),
    numbers={
        "price": "Mean price, times the baseline's",
        "price_low": "Mean price at an elasticity of 0.30",
        "price_high": "Mean price at an elasticity of 0.10",
        "saved": "Gas saved (mcm/y)",
        "cut_off": "Gas cut off (mcm/y)",
        "lng": "LNG sent out (mcm/y)",
        "delivered": "Gas delivered (mcm/y)",
    },
    aliases=ALIASES,
    ignores={"cooperation": "in a market, gas goes to whoever pays most."},
    in_menu=True,
)
