"""A small world with storage and terminals, and made-up exports in GIE's layouts. 0.11 TWh are 10 mcm."""

from worlds import site, strip

AGSI = (
    "Type;Status;Name;Gas in storage (TWh);Full (%);Consumption (TWh);Withdrawal (GWh/d);Technical Capacity (TWh);"
    "Injection Capacity (GWh/d);Withdrawal Capacity (GWh/d)\n"
)
# Germany has 80 mcm of working gas, a quarter full, and can withdraw 8 mcm a day and inject 4.
BY_COUNTRY = (
    AGSI + "EU;E;EU;0.22;25;99;1;0.88;44;88\ncountry;C;Germany;0.22;25;99;1;0.88;44;88\n"
    "country;N;Poland;0;0;99;0;0;0;0\n"
)
ALSI = (
    "Name;LNG Inventory (1000 m3);Send-out (GWh/d);DTMI (1000 m3);DTRS (GWh/d)\nEU;100;1;900;44\nGermany;100;1;900;44\n"
)


def store(lon, name, working_gas, **more):
    rates = {"withdrawal_mcm_per_day": working_gas / 10, "injection_mcm_per_day": 1}
    return site(lon, 50, name=name, working_gas=working_gas, fill=0.9, fill_date="2030-11-17", **rates, **more)


def world(**more):
    """Germany burns 2 mcm a day, and has nothing but two storage sites. No gas comes from Poland."""
    return (
        strip(
            ["PL", "DE"],
            [0.001],
            None,
            balances=[("DE", 730, 0), ("PL", 0, 0)],
            storage=[store(2, "Altdorf", 10), store(1.9, "Muehlberg", 30), store(6, "Wola", 20)],
        )
        | more
    )


def files(**more):
    return {name: each for name, each in world(**more).items() if each is not None}
