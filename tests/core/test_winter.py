"""Winters worked by hand, and on seeded random networks against a programme with perfect foresight."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from worlds import Log, by, grid_world, inputs_of, job, pipe, sheet_of, site, strip

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.analyses import ANALYSES, options_of
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.request import Request

DAY = 365  # mcm/y for each mcm a day


def store(**fields):
    return site(2, 50, **({"withdrawal": 5 * DAY, "working_gas": 100, "injection": 0} | fields))


def known(**more):
    """Demand of 10 a day, a pipe of 6, and a full store of 100 that gives 5."""
    return strip(["RU", "DE"], [6 * DAY], [("RU", "DE", 10 * DAY)], storage=[store()]) | more


def winter(world, scenario=None, profile=None, scenarios=None, **options):
    log, layers = (
        Log(),
        {name: sheet_of(text) for name, text in (("profile", profile), ("scenarios", scenarios)) if text},
    )
    chosen = options_of(**({"start": "2026-10-01", "days": 40, "curve": "flat"} | options))
    made = ANALYSES["simulatewinter"].run(
        Request(inputs_of(world), chosen, Monitor.of(log), scenario or Scenario(), layers, wants_report=False)
    )
    return (
        {each.name: each.frame for each in made.layers}
        | made.summary
        | {"said": " ".join([*made.findings, *log.warnings])}
    )


def frames(world, **options):
    return job("simulatewinter", world, start="2026-10-01", days=40, curve="flat", **options)


def test_the_known_answer():
    found = winter(known())
    assert (found["short_day"], found["unserved"], found["least_cut"], found["end_fill"]) == pytest.approx(
        (26, 60, 0.15, 0), abs=1e-6
    )
    assert found["country_days"][["date", "last_date", "met"]].to_numpy().tolist() == [
        ["2026-10-01", "2026-10-25", 1],
        ["2026-10-26", "2026-11-09", 0.6],
    ]
    assert by(found["areas"].dropna(subset="short_day"), "country", "unserved") == pytest.approx({"DE": 60})
    assert all(text in found["said"] for text in ("from day 26 (2026-10-26), 60 mcm", "cut by 15.0%", "demand is flat"))
    assert frames(known(), report=True)["report"].count("<img") == 3


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fill": 0.5}, {"short_day": 13, "unserved": 110}),
        ({"demand_cut": 0.1}, {"short_day": 34, "unserved": 20, "least_cut": 0.15}),
        ({"end_fill": 0.4}, {"least_cut": 0.25}),
        ({"cold_start": "2026-10-03", "cold_days": 2, "cold_factor": 1.5}, {"short_day": 3, "unserved": 70}),
        ({"curve": "standard"}, {"short_day": 17}),
        ({"protected": 0.7}, {"prot_short": 15}),
    ],
)
def test_each_option_by_hand(options, expected):
    found = winter(known(), **options)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_a_crisis_holds_on_its_own_days_beside_a_winter_without_it_and_spare_gas_goes_back():
    world = strip(["RU", "DE"], [12 * DAY], [("RU", "DE", 10 * DAY)], storage=[store(injection=DAY)])
    found = winter(world, Scenario(embargo="RU"), headroom=2, crisis_start="11", crisis_days=4)
    row = found["countries"].iloc[0]
    assert (row["short_day"], row["short_days"], row["unserved"], row["base_short"]) == pytest.approx((11, 4, 20, 0))
    assert found["days"]["stock"].iloc[[9, 13, 18, 39]].tolist() == pytest.approx([100, 80, 85, 100])


def test_the_fullest_store_goes_first_and_fills_come_by_site_then_by_country():
    world = known(
        storage=[store(name="Low"), store(name="High", fill="80%")], balances=sheet_of("country,fill\nDE,0.5")
    )
    rows = winter(world)["stores"]
    assert by(rows.query("day == 7"), "name", "stock") == pytest.approx({"Low": 50, "High": 52})


def test_a_store_under_embargo_serves_only_its_own_country():
    world = strip(
        ["PL", "DE"],
        [9999],
        [("RU", "DE", 10 * DAY), ("RU", "PL", DAY)],
        storage=[site(6, 50, withdrawal=9999, working_gas=900)],
    )
    assert by(winter(world, Scenario(embargo="PL"))["countries"], "country", "unserved") == pytest.approx(
        {"DE": 400, "PL": 0}
    )


def test_each_country_can_put_itself_first():
    world = strip(["RU", "PL", "DE"], [9999, 9999], [("RU", "PL", 2 * DAY), ("RU", "DE", 6 * DAY)])
    rows = [winter(world, headroom=0.5, cooperation=way)["countries"] for way in ("shared", "own_first")]
    assert [by(each, "country", "unserved")["PL"] for each in rows] == pytest.approx([40, 0])


def test_customers_are_named_and_a_piece_with_no_source_does_not_count_for_the_cut():
    world = {
        "pipelines": [pipe((1, 50), (2, 50), capacity=6 * DAY), pipe((2, 50.3), (3, 50.3), capacity=9)],
        "supply": [site(1, 50, capacity=9999)],
        "storage": [store()],
        "demand": [site(2, 50, name="Works", demand=10 * DAY), site(3, 50.3, name="Island", demand=DAY)],
    }
    found = winter(world)
    assert by(found["customers"], "name", "short_day") == {"Works": 26, "Island": 1} and found["least_cut"] == 0.15


@pytest.mark.parametrize(
    "profile",
    [
        "country,month,factor\nDE,10,0.6\nDE,11,1.2",
        "month;factor\nOctober;0,6\nNov;1,2",
        "country,month,consumption_gwh\nGermany,2024-10,1936\nGermany,2025-10,2156\nGermany,2025-11,3960",
        "country,date,demand_mcm_per_day\n"
        + "\n".join(f"DE,{day}/{month}/2026,{6 * (month - 9)}" for month in (10, 11) for day in range(1, 42 - month)),
    ],
    ids=["factors", "everywhere", "volumes", "days"],
)
def test_the_same_profile_in_other_forms(profile):
    assert winter(known(), profile=profile)["days"]["wanted"].tolist() == pytest.approx([6] * 31 + [12] * 9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"profile": "country,month,factor\nDE,10,1"}, r"\(Germany\) has no figure for 2026-11-01"),
        ({"profile": "country,month,factor\nGermny,10,1"}, 'row 2: no country "Germny"'),
        ({"profile": "date,factor\n01/10/2026,1\n02/10/2026,1"}, "row 2: .* either way round"),
        ({"start": "01/10/2026"}, "START: .* either way round"),
        ({"crisis_start": "2027-01-01"}, "outside the winter of 2026-10-01 to 2026-11-09"),
        ({"fill": 1.2}, "FILL is 1.2"),
        ({"curve": "steep"}, "Give standard, flat"),
    ],
)
def test_bad_input(given, message):
    with pytest.raises(InputError, match=message):
        winter(known(), **given)


def test_a_curve_from_a_file(tmp_path):
    (path := tmp_path / "curve.csv").write_text("fill,share_of_rate\n1,0.6\n0,0.6")
    assert winter(known(), curve=str(path))["days"]["withdrawn"][0] == pytest.approx(3)
    path.write_text("fill,share_of_rate\n1,60\n0,10")
    with pytest.raises(InputError, match=r"row 2: .* from 0 to 1"):
        winter(known(), curve=str(path))


def test_where_no_cut_reaches_the_fill_there_is_no_number():
    found = winter(known(), fill=0.5, end_fill=0.9)
    assert np.isnan(found["least_cut"]) and "No cut in demand lets storage end at 90%" in found["said"]


def test_a_table_runs_as_independent_winters():
    found = winter(known(), scenarios="name,embargo,demand_factor\nMild,,0.5\nStop,RU,")
    assert (
        by(found["winters"], "scenario", "unserved") == pytest.approx({"Mild": 0, "Stop": 300})
        and found["name"] == "Stop"
    )


def stored_world(seed):
    world, random = grid_world(seed, side=4), np.random.default_rng(seed)
    ends = [world["pipelines"][at][0].coords[0] for at in random.choice(len(world["pipelines"]), 3, replace=False)]
    figures = {"withdrawal": (100, 500), "injection": (0, 300), "working_gas": (1, 9)}
    world["storage"] = [
        site(*end, fill=random.uniform(0.2, 1), **{name: random.uniform(*span) for name, span in figures.items()})
        for end in ends
    ]
    return world


SPELL = {"days": 12, "peak": 0.4, "cold_start": "4", "cold_days": 5, "cold_factor": 2.5}


@pytest.mark.parametrize("seed", range(6))
def test_stocks_add_up_and_the_least_cut_is_the_least(seed):
    options = SPELL | {
        "curve": "standard",
        "end_fill": 0.1,
        "cold_factor": 4,
        "cooperation": ("shared", "own_first")[seed % 2],
    }
    found = winter(stored_world(seed), **options)
    days, stores = found["days"], found["stores"]
    assert (days["piped"] + days["lng"] + days["withdrawn"] - days["injected"]).tolist() == pytest.approx(
        (days["wanted"] - days["unserved"]).tolist()
    )
    change = stores.groupby("asset_id")["stock"].diff().dropna()
    assert change.tolist() == pytest.approx((stores["injected"] - stores["withdrawn"])[change.index].tolist(), abs=1e-9)
    assert stores["fill"].between(0, 1 + 1e-12).all() and found["least_cut"] > 0
    enough, less = (
        winter(stored_world(seed), demand_cut=found["least_cut"] - step, skip_least_cut=True, **options)
        for step in (0, 0.001)
    )
    assert enough["short_day"] is None and enough["end_fill"] >= 0.1 - 1e-9
    assert less["short_day"] or less["end_fill"] < 0.1


def with_foresight(world, factors):
    """The most that can be served, by a steady run's layers. Columns are flows, sources, deliveries and stores."""
    steady = job("securityofsupply", world, peak=SPELL["peak"])
    links, nodes, sites = steady["links"], steady["nodes"].set_index("node_id"), steady["facilities"]

    def at(ids):
        return sparse.csr_matrix(
            (np.ones(len(ids)), (nodes.index.get_indexer(ids), np.arange(len(ids)))), (len(nodes), len(ids))
        )

    stores, port = sites[sites["kind"] == "storage"].sort_values("asset_id"), sites[sites["kind"] == "lng"]
    given = [fields for _, fields in world["storage"]]
    size, start, rate = (np.array([each[name] for each in given]) for name in ("working_gas", "fill", "injection"))
    every = sparse.identity(len(nodes))
    balance = sparse.hstack(
        [at(links["to_node"]) - at(links["from_node"]), every, at(port["node_id"]), -every, at(stores["node_id"])]
    )
    blocks = np.cumsum([0, len(links), len(nodes), len(port), len(nodes), len(stores)])
    pools = np.zeros((2, blocks[-1]))
    pools[:, blocks[1] : blocks[2]] = [nodes["country"] == code for code in ("RU", "NO")]
    low = np.r_[-links["capacity"] * (links["direction"] != "forward"), np.zeros(blocks[4] - blocks[1]), -rate]
    high = [
        np.r_[
            links["capacity"] * (links["direction"] != "backward"),
            1e4 * pools.sum(axis=0)[blocks[1] : blocks[2]],
            port["capacity"],
            each * nodes["demand"],
            stores["capacity"],
        ]
        for each in factors
    ]
    days, drawn = len(factors), sparse.eye(len(stores), blocks[-1], blocks[4]) / DAY
    so_far = sparse.kron(np.tri(days), drawn)
    limits = sparse.vstack([sparse.kron(np.eye(days), pools), so_far, -so_far])
    most = np.r_[np.tile([900, 500], days), np.tile(size * start, days), np.tile(size * (1 - start), days)]
    worth = np.tile((np.arange(blocks[-1]) >= blocks[3]) & (np.arange(blocks[-1]) < blocks[4]), days) / DAY
    found = linprog(
        -worth,
        limits,
        most,
        sparse.kron(np.eye(days), balance),
        np.zeros(days * len(nodes)),
        np.c_[np.tile(low, days), np.concatenate(high)],
    )
    return -found.fun


@pytest.mark.parametrize("seed", range(8))
def test_perfect_foresight_never_serves_less_and_here_little_more(seed):
    found = winter(stored_world(seed), skip_least_cut=True, **SPELL)
    best = with_foresight(stored_world(seed), [1] * 3 + [2.5] * 5 + [1] * 4)
    assert 0.98 * best <= found["wanted"] - found["unserved"] <= best * (1 + 1e-7)


def test_a_gap_is_not_filled_from_another_year_and_a_low_profile_is_pointed_out():
    with pytest.raises(InputError, match="no figure for 2026-11-01"):
        winter(known(), profile="month,factor\n2025-10,1\n2025-11,1\n2026-10,1\n2026-11,")
    assert "no day has even 40%" in winter(known(), profile="month,factor\n10,0.09\n11,0.1")["said"]


def test_a_column_of_countries_is_known_by_its_values():
    world = strip(["RU", "PL", "DE"], [9999, 9999], [("RU", "PL", 2 * DAY), ("RU", "DE", 10 * DAY)])
    found = winter(world, profile="index,Staat,month,consumption\n0,DE,10,310\n1,DE,11,300")
    assert by(found["countries"], "country", "wanted") == pytest.approx({"DE": 400, "PL": 80})


def test_gas_in_a_lost_store_counts_for_no_fill():
    found = winter(
        known(storage=[store(), store(name="Deep", working_gas=900)]), Scenario(lost_facilities="Deep"), end_fill=0.5
    )
    # To keep 50 of the 100 that are left, 40 days may take only 1.25 beyond the pipe's 6.
    assert (found["end_fill"], found["least_cut"]) == pytest.approx((0, 0.275), abs=1e-9)
    assert "900 mcm in storage sites" in found["said"]


def test_a_winter_is_shown_in_another_unit():
    made = frames(known(), show_unit="m³/h", report=True)
    assert made["summary"]["unserved"] == pytest.approx(60) and "60,000,000 m³ are not served" in made["findings"][0]
    assert "demand not served (m³)" in made["report"] and ">60,000,000<" in made["report"]


def two_stores(first, second):
    """Over 100 days they have to give 50."""
    stores = [store(name="First", **first), store(name="Second", **second)]
    return strip(["RU", "DE"], [9.5 * DAY], [("RU", "DE", 10 * DAY)], storage=stores)


@pytest.mark.parametrize(
    ("first", "second", "left", "warning"),
    [
        ({"depth": 0.8}, {"depth": 0.2}, [60, 90], ""),
        ({"depth": "80%"}, {"depth": "20%"}, [60, 90], ""),
        # Each gives the same share of its stock, where fullest first would take all 50 from the first.
        ({"depth": 0.5}, {"depth": 0.5, "fill": 0.25}, [60, 15], ""),
        ({}, {"fill": 0.25}, [50, 25], ""),
        ({"depth": 0.5}, {"depth": 0}, [50, 100], ""),
        ({"depth": 0.5, "fill": 0.3}, {"depth": 0}, [0, 80], ""),
        ({"depth": 0.8}, {}, [75, 75], "the mean of the others is used: 80%"),
        ({"depth": 1200}, {"depth": 300}, [75, 75], '"depth" is 1200'),
    ],
)
def test_stores_are_drawn_on_by_their_usual_depth(first, second, left, warning):
    found = winter(two_stores(first, second), days=100, skip_least_cut=True)
    stock = by(found["stores"].query("day == 100"), "name", "stock")
    assert [stock["First"], stock["Second"]] == pytest.approx(left, abs=0.5)
    assert warning in found["said"] and found["unserved"] == 0


@pytest.mark.parametrize(("pipe_size", "drawn"), [(20, 0), (8, 2), (2, 5)])
def test_a_country_under_embargo_imports_before_it_empties_its_storage(pipe_size, drawn):
    world = strip(["RU", "DE"], [pipe_size * DAY], [("RU", "DE", 10 * DAY)], storage=[store()])
    found = winter(world, Scenario(embargo="DE"), days=10, skip_least_cut=True)
    assert found["days"]["withdrawn"].tolist() == pytest.approx([drawn] * 10)


def test_what_is_short_anyway_says_that_it_leaves_out_the_days_of_a_removal():
    world = strip(["RU", "DE", "FR"], [99 * DAY, DAY], [("RU", "DE", DAY), ("RU", "FR", 1.5 * DAY)])
    found = winter(world, Scenario(remove="FR"), days=10, crisis_start="6", skip_least_cut=True)
    assert by(found["countries"], "country", "base_short")["FR"] == pytest.approx(5)
    assert "with no crisis 2.5 mcm would be short, apart from what is removed" in found["said"]


@pytest.mark.parametrize(("size", "is_told"), [(60, True), (300, False)])
def test_a_country_that_keeps_most_of_the_stock_in_little_of_the_storage_is_named(size, is_told):
    """Germany draws 4 a day for 20 days. Russia's store is behind the full pipe, and stays full."""
    behind_the_pipe = site(6, 50, withdrawal=5 * DAY, working_gas=size, injection=0)
    said = winter(known(storage=[store(), behind_the_pipe]), days=20)["said"]
    assert ("Russia has 75% of the 80 mcm that are left. Elsewhere storage ends 20.0% full." in said) == is_told
    assert ("Elsewhere" in said) == is_told


def test_the_fills_of_one_sentence_are_of_the_same_sites():
    """Germany draws 4 a day for 20 days, with or without Russia's store, which is a quarter full."""
    lost_store = site(6, 50, name="Far", withdrawal=5 * DAY, working_gas=400, injection=0, fill=0.25)
    said = winter(known(storage=[store(fill=1), lost_store]), Scenario(lost_facilities="Far"), days=20)["said"]
    assert "The storage that is not lost goes from 100.0% to 20.0% full, against 20.0% with no crisis." in said


def test_a_country_that_is_removed_for_a_few_days_is_rated_on_the_others():
    world = strip(["RU", "PL", "DE"], [20 * DAY, 6 * DAY], [("RU", "PL", DAY), ("RU", "DE", 10 * DAY)])
    found = winter(world, Scenario(remove="DE"), days=10, crisis_days=2)
    germany = found["countries"].set_index("country").loc["DE"]
    assert (germany["status"], germany["met"]) == ("ok", pytest.approx(0.6))
    assert found["country_days"].query("country == 'DE'")["status"].tolist() == ["removed", "ok"]
    assert by(winter(world, Scenario(remove="DE"), days=10)["countries"], "country", "status")["DE"] == "removed"
