"""Finds the county that a FEMA record means, by its FIPS code or else by its name."""

import re
import unicodedata

import pandas as pd

from highground.models.housing.inputs.census import PLANNING_REGIONS

_STATES = """AL01 AK02 AZ04 AR05 CA06 CO08 CT09 DE10 DC11 FL12 GA13 HI15 ID16 IL17 IN18 IA19 KS20 KY21 LA22 ME23 MD24
    MA25 MI26 MN27 MS28 MO29 MT30 NE31 NV32 NH33 NJ34 NM35 NY36 NC37 ND38 OH39 OK40 OR41 PA42 RI44 SC45 SD46 TN47 TX48
    UT49 VT50 VA51 WA53 WV54 WI55 WY56 AS60 GU66 MP69 PR72 VI78"""
STATE_FIPS = {entry[:2]: entry[2:] for entry in _STATES.split()}
_KINDS = r"\s+(county|parish|city and borough|borough|census area|municipio|municipality)$"
# An independent city may share its name with a county. The codes of such cities start here.
_FIRST_CITY = "500"

OTHER_STATE = "another state"


def name_key(name: str) -> str:
    """The same for "La Salle (Parish)" and "LaSalle", and for "Saint Mary" and "St. Mary Parish"."""
    plain = re.sub(r"\(.*?\)", "", unicodedata.normalize("NFKD", name.casefold())).strip()
    plain = re.sub(r"\bsaint(e?)\b", r"st\1", re.sub(_KINDS, "", plain))
    return re.sub(r"[^a-z0-9]", "", plain)


class Counties:
    """`jurisdictions` has the columns jurisdiction_id and name."""

    def __init__(self, jurisdictions: pd.DataFrame) -> None:
        self._ids = set(jurisdictions.jurisdiction_id)
        self._states = {code[:2] for code in self._ids}
        self._by_name = jurisdictions.groupby(jurisdictions["name"].map(name_key)).jurisdiction_id.agg(list).to_dict()

    def find(self, fips: str, state: str, name: str) -> tuple[str | None, str]:
        """The jurisdiction, if there is one, and how it was found or why not. Empty text means not stated."""
        state_code = STATE_FIPS.get(state.upper())
        if re.fullmatch(r"[0-9]{4,5}", fips) and not fips.endswith("000"):  # a state's own code ends in 000
            if (code := fips.zfill(5)) in self._ids:
                return code, "matched by FIPS code"
            elsewhere = code[:2] not in self._states and state_code not in self._states
            if elsewhere or code not in PLANNING_REGIONS:
                return None, OTHER_STATE if elsewhere else "no jurisdiction has this FIPS code"
        if state_code and state_code not in self._states:
            return None, OTHER_STATE
        if not name:
            return None, "there is neither a county nor a FIPS code"
        found = [code for code in self._by_name.get(name_key(name), []) if code.startswith(state_code or "")]
        if len(found) > 1 and (kind := re.search(r"\b(county|city)\b", name.casefold())):
            found = [code for code in found if (code[2:] >= _FIRST_CITY) == (kind[1] == "city")]
        if len(found) == 1:
            return found[0], "matched by name"
        return None, "several jurisdictions have this name" if found else "no jurisdiction has this name"
