"""Where most capacity is a guess, each sentence about a shortage says so itself, since it will be quoted alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..common.wording import rounded_share
from ..network.capacity import guessed_share
from .outputs import Outputs

_MOST = 0.5  # of the capacity
_BANNER = "Most capacities are guessed: quote only who is cut off"
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z\d])")
_RESTS_ON_SIZES = re.compile(
    r"\b(short\w*|los[est]\w*|lack\w*|curtail\w*|met|(un)?served|bottlenecks?|prices?|N-1|deficit|brings?|add\w*"
    r"|cut(?! off))\b"
)


def with_guess_stated(outputs: Outputs, links: pd.DataFrame) -> Outputs:
    """Returns the outputs as they are, unless most of these links' capacity is a guess.

    Then the headlines, the findings and the maps say so, and a last finding points to what needs no sizes.
    """
    share = guessed_share(links)
    if share <= _MOST:
        return outputs
    doubt = f"{rounded_share(share)} of the pipes' capacity is a guess"
    advice = (
        "Give the pipes diameters or capacities before you quote a volume. Who is cut off from all gas needs no "
        'sizes: lose a pipe in "Security of supply", or try each in "Rank outages".'
    )

    def stated(findings: Sequence[str]) -> list[str]:
        return [*(_with_doubt(finding, doubt) for finding in findings), advice] if findings else []

    briefs = [
        replace(brief, headline=f"{brief.headline}, on guessed capacities", findings=stated(brief.findings))
        for brief in outputs.briefs
    ]
    return replace(outputs, findings=stated(outputs.findings), briefs=briefs, banner=outputs.banner or _BANNER)


def _with_doubt(finding: str, doubt: str) -> str:
    sentences = []
    for sentence in _SENTENCE_END.split(finding):
        if _RESTS_ON_SIZES.search(sentence):
            sentence = f"{sentence.removesuffix('.')} (but {doubt})."
        sentences.append(sentence)
    return " ".join(sentences)
