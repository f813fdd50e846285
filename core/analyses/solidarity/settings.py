"""The settings of the solidarity analysis."""

from __future__ import annotations

from dataclasses import dataclass

from ...common.settings import Settings, setting

# The paper's group I: Eastern Europe as EuroVoc draws it, with Estonia, Finland, Greece, Latvia and Lithuania.
EASTERN_EUROPE = "AL AM AZ BA BG BY CZ EE FI GE GR HR HU LT LV MD ME MK PL RO RS SI SK UA"


@dataclass(frozen=True)
class Substitution(Settings):
    """The exporters that step in, the countries that they help, and the shares of demand that the others keep."""

    # fmt: off
    substitutes: str = setting(
        "NO NL", "Exporters that step in",
        "They take over the lost deliveries to the dependent countries, in proportion to their exports.",
        advanced=False)
    dependents: str = setting(
        EASTERN_EUROPE, "Dependent countries", "All others have their demand multiplied by beta.",
        advanced=False)
    betas: str = setting(
        "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1", "Values of beta",
        "From 0 to 1, separated by spaces.", advanced=False)
    # fmt: on
