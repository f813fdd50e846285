"""Where most capacity is a guess, each sentence about a shortage says so itself, since it will be quoted alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..common.wording import rounded_share
from ..network.capacity import MOSTLY_GUESSED, guessed_share
from .outputs import Outputs

_BANNER = "Most capacities are guessed: quote only who is cut off"
# A full stop after a short word with a capital, as in "St. John" or "No. 2", ends no sentence.
_SENTENCE_END = re.compile(r"(?<=\.)(?<!\b[A-Z]\.)(?<!\b[A-Z][a-z]\.)(?<!\b[A-Z][a-z]{2}\.) (?=[A-Z\d])")
_RESULT = re.compile(r"\d|\b(short\w*|los[est]\w*|lack\w*|curtail\w*|met|served|bottlenecks?|prices?|dearest)\b")
_NO_RESULT = re.compile(r"^(There is no|Tried on|The market is assumed|Supply is pooled|Flows )|^\D* cut off\D*$")


def with_guess_stated(outputs: Outputs, links: pd.DataFrame) -> Outputs:
    """Returns the outputs as they are, unless most of these links' capacity is a guess.

    Then the headlines, the findings and the maps say so, and a last finding points to what needs no sizes.
    """
    share = guessed_share(links)
    if share <= MOSTLY_GUESSED:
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
        if _RESULT.search(sentence) and not _NO_RESULT.search(sentence):
            sentence = f"{sentence.removesuffix('.')} (but {doubt})."
        sentences.append(sentence)
    return " ".join(sentences)
