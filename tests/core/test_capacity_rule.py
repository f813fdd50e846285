"""A pipe of 16 inches that is rated 3,000: by its diameter it carries 0.56 or 1.4 times 1,024."""

import pytest
from worlds import Log, job, pipe, strip, study_of

RATED, BARE = {"diameter_in": 16, "capacity": 3000}, {"diameter_in": 16}


def world(**fields):
    return strip(["RU", "DE"], [], [("RU", "DE", 9000)], pipelines=[pipe((6, 50), (2, 50), **fields)])


@pytest.mark.parametrize(
    ("analysis", "fields", "options", "capacity"),
    [
        ("securityofsupply", RATED, {}, 3000),
        ("securityofsupply", BARE, {}, 1433.6),
        ("securityofsupply", RATED, {"capacity_rule": "paper"}, 573.44),
        ("securityofsupply", RATED, {"prefactor": 0.56}, 573.44),
        ("securityofsupply", RATED, {"prefactor": 2, "capacity_rule": "stated"}, 3000),
        ("securityofsupply", BARE, {"prefactor": 2, "capacity_rule": "stated"}, 2048),
        ("securityofsupply", RATED | {"mine": 7}, {"capacity_field": "mine"}, 7),
        ("securityofsupply", RATED, {"capacity_field": "none"}, 1433.6),
        ("hazardrisk", RATED, {"trials": 2}, 3000),
        ("comparescenarios", RATED, {"model": "pooled"}, 3000),
        ("comparescenarios", RATED, {}, 573.44),
        ("analyse", RATED, {}, 573.44),
        ("analyse", RATED, {"capacity_rule": "stated"}, 3000),
        ("buildnetwork", RATED, {}, 573.44),
        ("buildnetwork", BARE, {"capacity_rule": "stated"}, 1433.6),
    ],
)
def test_which_capacity_holds(analysis, fields, options, capacity):
    assert job(analysis, world(**fields), **options)["links"]["capacity"][0] == pytest.approx(capacity)


def test_one_study_gives_each_model_its_own_rule_and_says_which():
    study = study_of(world(**RATED))
    runs = [study.run(model=model).summary() for model in ("pooled", "contracts", "pooled")]
    assert [each["delivered"] for each in runs] == pytest.approx([3000, 573.44, 3000])
    used = [(each["parameters"]["capacity_rule"], each["parameters"]["prefactor"]) for each in runs[:2]]
    assert used == [("stated", 1.4), ("paper", 0.56)]


def test_side_by_side_both_models_have_the_same_pipes():
    baseline = job("comparescenarios", world(**RATED), model="both")["scenarios"].iloc[0]
    assert (baseline["contracts"], baseline["gain"]) == pytest.approx((3000, 0), abs=1e-4)


def test_a_stored_links_layer_is_taken_as_it_is():
    links = job("buildnetwork", world(**RATED))["links"]
    stored = list(zip(links["geometry"], links.drop(columns="geometry").to_dict("records")))
    assert job("securityofsupply", world() | {"pipelines": stored})["summary"]["delivered"] == pytest.approx(573.44)


def test_an_unreadable_capacity_falls_back_on_the_diameter_with_a_warning():
    log = Log()
    assert job("securityofsupply", world(diameter_in=16, capacity="big"), log=log)["links"]["capacity"][0] == 1433.6
    assert any('"big" is not a number' in text for text in log.warnings)
