"""What is typed where an answer should be, and is none."""

import re

from compliance.records.words import says_nothing

# A text of these words alone says nothing, in whatever order they come.
_FILLERS = """
    a n na no none not yes ok okay true false it this that is are was does the to be will as of in for by and please
    applicable apply required stated available known yet later soon open outstanding missing pending follow follows
    added advised completed confirmed decided determined done provided supplied written see refer above below same ditto
    attached attachment attachments enclosed file files document drawing text answer draft placeholder here
"""
_UNFINISHED = re.compile(r"\bTB[AC]\b|(?i:\b(TBD|TODO|lorem ipsum)\b|[\[<](insert|enter|fill in)\b[^\]>]{0,60}[\]>])")
_POINTS_TO_A_FILE = re.compile(
    r"(?is)(please )?(see|refer to) (the )?(attach|enclos).*"
    r"|((see|refer to) .*|\S+)\.(pdf|png|jpe?g|svg|docx?|xlsx?|txt|csv)\.?"
)


def find_unfinished(text: str) -> str:
    """The first mark of something that is still to be written, such as "TBD", or else ""."""
    return found[0] if (found := _UNFINISHED.search(text)) else ""


def is_evasive(text: str | None) -> bool:
    if text is None or says_nothing(text) or find_unfinished(text):
        return True
    return set(re.findall(r"[^\W_]+", text.casefold())) <= set(_FILLERS.split())


def points_to_a_file(text: str) -> bool:
    return bool(_POINTS_TO_A_FILE.fullmatch(text))
