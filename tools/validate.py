"""Sets results on the European reference case beside the paper's claims, and writes the tables of validation.md."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from generated import replace_block  # noqa: E402

from gas_resilience_plugin.cli.main import main  # noqa: E402
from gas_resilience_plugin.core import load_study  # noqa: E402
from gas_resilience_plugin.core.analyses.solidarity.settings import EASTERN_EUROPE  # noqa: E402


def run(command, data, *flags):
    with tempfile.TemporaryDirectory() as out:
        if main([command, "--data", data, "--out", out, "--quiet", *flags]):
            sys.exit(2)
        tables = {path.stem: pd.read_csv(path) for path in Path(out, "tables").iterdir()}
        return json.loads(Path(out, "summary.json").read_text("utf-8")), tables


def loss_lines(contracts, pooled):
    """Each removal on the present network, by the paper's measure and by what the other countries lose."""
    yield (
        "| Without | All throughput, as in the paper | Throughput of the others | Lost under contracts | Lost if "
        "pooled |"
    )
    yield "|---|--:|--:|--:|--:|"
    countries, in_pool = contracts["countries"], pooled["scenarios"].set_index("scenario")
    before = countries[countries["scenario"] == "Baseline"].set_index("country")["delivered"]
    for row in (
        contracts["scenarios"].dropna(subset="removed").query("network == 'present'").sort_values("change").itertuples()
    ):
        others = row.delivered / before.drop(row.removed, errors="ignore").sum() - 1
        lost = [f"{each.lost:,.0f} ({each.rel_lost:.1%})" for each in (row, in_pool.loc[row.scenario])]
        yield (
            f"| {row.scenario.removeprefix('Without ')} | {row.rel_change:+.1%} | {others:+.1%} | {' | '.join(lost)} |"
        )


def baseline_lines(contracts, pooled):
    for name, tables in (("Elastic contracts", contracts), ("Pooled supply", pooled)):
        row = tables["scenarios"].iloc[0]
        yield f"- {name}: {row['met']:.1%} of {row['demand']:,.0f} mcm/y is met, and `served` is {row['served']:.1%}."


def scenario_claims(tables):
    rows, countries = tables["scenarios"].fillna({"removed": ""}), tables["countries"]
    present, future = (rows[rows["network"] == name].set_index("removed") for name in ("present", "future"))
    worst = present["rel_change"].nsmallest(4)
    order = ", ".join(f"{code} {change:.1%}" for code, change in worst.items())
    yield "The four worst losses are those of RU, UA, NL and LNG", order, set(worst.index) == {"RU", "UA", "NL", "LNG"}
    yield "They come in that order", ", ".join(worst.index), list(worst.index) == ["RU", "UA", "NL", "LNG"]
    for name, own, paper in (("present", present, -0.327), ("future", future, -0.281)):
        change = own["rel_change"]["RU"]
        yield f"Without Russia, the {name} network loses {-paper:.1%}", f"{-change:.1%}", is_near(change, paper)
    gain = future["delivered"][""] / present["delivered"][""] - 1
    yield "The future network gains 6.3%", f"{gain:.2%}", is_near(gain, 0.063)

    ireland = countries["rel_change"][countries["country"] == "IE"].abs().max()
    yield "Ireland is unaffected by every scenario", f"at most {ireland:.1%} from its baseline", ireland < 0.05
    belarus = countries.set_index(["scenario", "country"])["rel_change"][present["scenario"]["UA"], "BY"]
    yield "Belarus does better without Ukraine", f"{belarus:+.1%}", belarus > 0
    spread = countries.drop_duplicates("country").set_index("country")["cv_present"].dropna()
    east, rest = (spread[spread.index.isin(EASTERN_EUROPE.split()) == side].median() for side in (True, False))
    yield (
        "Eastern Europe varies most between scenarios",
        f"median variation {east:.2f}, elsewhere {rest:.2f}",
        east > rest,
    )


def calibration_claims(data):
    summary, tables = run("calibrate", data)
    gains = tables["calibration"].query("network == 'present'").set_index("alpha")["rel_change"]
    best = summary["best_alpha"]
    found = f"{best:g}, at {gains[best]:+.1%} on shortest paths; 0.03 gives {gains[0.03]:+.1%}"
    yield "Alpha 0.03 delivers most", found, best == 0.03
    prefactor = summary["best_prefactor"]
    yield "The prefactor 0.56 matches total trade", f"{prefactor:.3f}", is_near(prefactor, 0.56)


def solidarity_claims(data):
    table = run("solidarity", data)[1]["solidarity"]
    group = table[table["dependent"]].groupby("beta")[["delivered", "baseline"]].sum()
    share = group["delivered"] / group["baseline"]
    found = f"{share[1]:.0%} of their baseline at beta 1, {share[0]:.0%} at 0"
    yield "Under solidarity, the dependent countries gain as beta falls", found, share[0] > share[1]
    for code, name, low, high in (
        ("CZ", "Czechia", 0.4, 0.5),
        ("SK", "Slovakia", 0.4, 0.5),
        ("UA", "Ukraine", 0, 0.05),
        ("AT", "Austria", 0, 0.2),
    ):
        claim = f"{name} recovers {f'{low:.0%}' if low else 'up'} to {high:.0%}"
        own = table[table["country"] == code].set_index("beta")["recovery"]
        yield claim, f"{own[1]:.0%} at beta 1, {own.max():.0%} at best", low <= own.max() <= high


def rule_lines(data):
    study = load_study(data)
    yield "| Rule | Flows | Delivered (mcm/y) | Against exact | Fairness | Paths with nothing | Settled |"
    yield "|---|---|--:|--:|--:|--:|---|"
    for capped in (False, True):
        rules = ("proportional", "dual", "primal", "max_min", "max_throughput")
        runs = [study.run(rule=rule, cap_demand=capped).summary() for rule in rules]
        for each in runs:
            yield (
                f"| `{each['rule']}` | {each['flows']} | {each['delivered']:,.0f} "
                f"| {each['delivered'] / runs[0]['delivered'] - 1:+.2%} | {each['fairness']:.2g} "
                f"| {each['starved']:.1%} | {'yes' if each['converged'] else 'no'} |"
            )


def is_near(found, paper):
    return abs(found / paper - 1) <= 0.1


if __name__ == "__main__":
    data, page = sys.argv[1], ROOT / "docs" / "validation.md"
    contracts, pooled = (run("compare", data, "--model", model)[1] for model in ("contracts", "pooled"))
    replace_block(page, "baselines", baseline_lines(contracts, pooled))
    replace_block(page, "losses", loss_lines(contracts, pooled))
    claims = [*scenario_claims(contracts), *calibration_claims(data), *solidarity_claims(data)]
    lines = [f"| {claim} | {found} | {'yes' if holds else '**no**'} |" for claim, found, holds in claims]
    replace_block(page, "claims", ["| The paper | This data | Holds |", "|---|---|---|", *lines])
    replace_block(page, "rules", rule_lines(data))
