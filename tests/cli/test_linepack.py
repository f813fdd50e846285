"""Survival time on other people's networks."""

import numpy as np
import pandas as pd
import pytest


def test_yamal_follows_gastransim(cli, hydraulics):
    gas = ["--gas-density", 0.715015, "--gas-kelvin", 285.11, "--compressibility", 1, "--friction", "rough"]
    run = cli("linepack", "--data", hydraulics / "yamal", "--hours", 24, *gas)
    outlet = pd.read_csv(run.out / "tables" / "worst_places.csv")
    known = pd.read_csv(hydraulics / "yamal" / "reference.csv")
    assert np.interp(known["hour"], outlet["hour"], outlet["pressure"]) == pytest.approx(known["outlet_bar"], abs=0.1)
    frames = run.layer("pressures")
    assert frames["to_bar"].tolist() == pytest.approx(np.interp(frames["hour"], outlet["hour"], outlet["pressure"]))


def test_a_town_lasts_as_long_as_its_gas_above_the_minimum(cli, hydraulics):
    town = hydraulics / "schutterwald"
    run = cli("linepack", "--data", town, "--min-pressure", "20 mbarg", "--lost-facilities", "S0")
    pipes = pd.read_csv(town / "pipelines.csv")
    m3 = (np.pi / 4 * (pipes["diameter_mm"] / 1000) ** 2 * pipes["length_km"] * 1000).sum()
    usable_m3 = m3 * (0.985 - 0.02) / 1.01325 * 273.15 / 283.15
    hours = usable_m3 / pd.read_csv(town / "demand.csv")["demand_m3_per_hour"].sum()
    assert run.layer("customers")["hours"].tolist() == pytest.approx([hours] * 1506, rel=0.03)


def test_every_outage_of_gaslib_40_can_be_followed(cli, gaslib):
    outages = cli("linepack", "--data", gaslib / "GasLib-40", "--rank-outages").layer("outages")
    assert outages["settled"].all() and outages["hours"][outages["kind"] == "supply"].between(1, 72).all()


def test_gaslib_582_does_not_drift(cli, gaslib):
    nodes = cli("linepack", "--data", gaslib / "GasLib-582", "--hours", 720).layer("nodes")
    assert (nodes["end_bar"] - nodes["pressure"]).abs().max() < 0.05 and nodes["hours"].isna().all()
