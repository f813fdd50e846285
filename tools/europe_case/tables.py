"""Balances, borders and facilities, from the published figures."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from gas_resilience_plugin.core.common import geodesy

from . import facts

_MOST_BY_RATING = 1.1  # a winter's peak send-out beyond this shows that the units under construction have opened


def balances(today):
    rows = pd.read_csv(today / "countries.csv", index_col="country").drop(["BY", "GE", "MT"])
    consumption = rows["consumption_2025_mcm"].fillna(rows["ei_consumption_2023_mcm"])
    # The Energy Institute's level, which matches its production, with Eurostat's trend.
    consumption["GB"] *= rows["consumption_2024_mcm"]["GB"] / rows["consumption_2023_mcm"]["GB"]
    protected = (rows["households_share_2024"] + rows["services_share_2024"]).clip(upper=1)
    day, month = rows["peak_day_factor_2023_24"], rows["peak_month_factor_2024_25"]
    peak = day.fillna(month * (day / month).median())
    table = pd.DataFrame(
        {
            "consumption_mcm": consumption.round(),
            "production_mcm": rows["production_2023_mcm"].fillna(rows["production_2021_mcm"]).fillna(0),
            "protected": protected.fillna(protected.median()).round(2),
            "peak": peak.fillna(peak.median()).round(2),
        }
    )
    sources = pd.Series({**facts.EXPORTS, "LNG": facts.LNG_MARKET}).to_frame("production_mcm").assign(consumption_mcm=0)
    return pd.concat([table, sources]).astype({"consumption_mcm": int, "production_mcm": int}).rename_axis("country")


def borders(today):
    rows = pd.read_csv(today / "borders.csv", index_col=["from", "to"])
    rows.loc[rows["shut"], "basis"] = "shut; was " + rows["capacity_gwh_d"].astype(str)
    found = {
        pair: (0 if row.shut else row.capacity_gwh_d, row.basis) for pair, row in zip(rows.index, rows.itertuples())
    }
    table = pd.DataFrame([(*pair, *own) for pair, own in sorted((found | facts.BORDERS).items())])
    return table.set_axis(["from", "to", "capacity_gwh_d", "basis"], axis=1).astype({"capacity_gwh_d": "Int64"})


def terminals(today):
    rows, whole = pd.read_csv(today / "lng.csv"), pd.read_csv(today / "lng_by_country.csv", index_col="country")
    grown = whole.index[whole["peak_sendout_2025_26_gwh_d"] > _MOST_BY_RATING * whole["operating_2024_gwh_d"]]
    is_open = (rows["status"] == "operating") | rows["name"].isin(facts.OPENED) | rows["country"].isin(grown)
    rows = rows.assign(status=np.where(is_open, "operating", "planned"))[rows["country"] != "CY"]
    rows = rows.groupby(["country", "name", "status"], as_index=False).agg(
        {"sendout_bcm_y": "sum", "lon": "first", "lat": "first"}
    )
    return rows[rows["sendout_bcm_y"] >= facts.LEAST_TERMINAL_BCM].round(3)


def supply(balance, centres):
    rows = [
        (name, code, round(share * production), lon, lat)
        for code, production in balance["production_mcm"].drop("LNG").items()
        if production
        for name, lon, lat, share in facts.FIELDS.get(code) or [(f"Fields of {code}", *centres[code], 1)]
    ]
    return pd.DataFrame(rows, columns=["name", "country", "capacity_mcm", "lon", "lat"])


def storage(today, sites, centres):
    """The open network's sites, scaled to each country's published totals."""
    parts = []
    for code, whole in pd.read_csv(today / "storage.csv", index_col="country").iterrows():
        own = sites[(sites["country"] == code) & (sites["stock"] > 0)]
        if own.empty:
            own = pd.DataFrame([(f"Storage of {code}", *centres[code], 1.0)], columns=["name", "lon", "lat", "stock"])
        share = own["stock"] / own["stock"].sum()
        figures = {
            "working_gas_mcm": (share * whole["working_gas_twh"] * 1000 / facts.KWH_PER_M3).round(1),
            "withdrawal_mcm_per_day": (share * whole["withdrawal_gwh_d"] / facts.KWH_PER_M3).round(3),
            "injection_mcm_per_day": (share * whole["injection_gwh_d"] / facts.KWH_PER_M3).round(3),
            "fill": round(whole["full_pct"] / 100, 3),
            "fill_date": facts.STOCK_DATE,
        }
        parts.append(own[["name", "lon", "lat"]].round(3).assign(country=code, **figures))
    listed = pd.concat(parts)
    others = pd.DataFrame(facts.STORES, columns=listed.columns[:-2]).assign(
        fill=round(np.average(listed["fill"], weights=listed["working_gas_mcm"]), 3)
    )
    return pd.concat([listed, others], ignore_index=True)


def trade(delivered, given, landed, centres):
    """No contracts are published. So what each source gives in the baseline goes to the nearest who need it.

    A country that lands more LNG than it needs sells the rest on.
    """
    net = given.add(landed, fill_value=0).sub(delivered, fill_value=0)
    sellers, buyers = net[net > 1], -net[net < -1]
    places = [np.array([centres[code] for code in side.index]) for side in (sellers, buyers)]
    cost = ((geodesy.cartesian(places[0])[:, None] - geodesy.cartesian(places[1])) ** 2).sum(axis=2)
    sold, bought = np.kron(np.eye(len(sellers)), np.ones(len(buyers))), np.tile(np.eye(len(buyers)), len(sellers))
    volumes = linprog(cost.ravel(), sold, sellers * 1.0001, bought, buyers).x
    piped = pd.Series(volumes, pd.MultiIndex.from_product([sellers.index, buyers.index]))
    rows = pd.concat([piped, pd.concat({"LNG": landed})]).round().astype(int).sort_index()
    return rows[rows > 0].rename_axis(["exporter", "importer"]).rename("volume_mcm").reset_index()


def profile(today, balance):
    """Each month's day over the average day, in the mean of the last three whole years that a country has."""
    rows = pd.read_csv(today / "monthly.csv").dropna()
    dates = pd.to_datetime(rows["month"])
    rows = rows.assign(year=dates.dt.year, month=dates.dt.month, days=dates.dt.days_in_month)
    rows = rows[rows.groupby(["country", "year"])["month"].transform("count") == 12]
    rows = rows[rows.groupby("country")["year"].rank(method="dense", ascending=False) <= 3]
    by_month, whole = (
        rows.groupby(keys)[["consumption_gwh", "days"]].sum() for keys in (["country", "month"], "country")
    )
    factors = ((by_month["consumption_gwh"] / by_month["days"]) / (whole["consumption_gwh"] / whole["days"])).unstack()
    consumers = balance.index[balance["consumption_mcm"] > 0]
    factors = factors.reindex(consumers).fillna(factors.loc["AT"])  # for Switzerland
    return factors.stack().round(3).rename("factor").reset_index()


def scenarios(ports):
    largest = ports[ports["status"] == "operating"].nlargest(1, "sendout_bcm_y")["name"].item()
    return pd.DataFrame(
        [{key: largest if value is None else value for key, value in row.items()} for row in facts.SCENARIOS]
    )
