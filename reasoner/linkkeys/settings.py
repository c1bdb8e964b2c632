"""The thresholds of the search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

from reasoner.language.jobs import PackSettings

PACK = "key_search"
_AT_LEAST_ONE = ("max_path_length", "max_agreements", "max_candidates", "max_keys", "max_prior_odds")
_MOST = {"look_alike_quantile": 1}


@dataclass(frozen=True)
class Settings:
    """The parameters of rules/key_search.dl."""

    max_path_length: float
    max_expansion: float
    min_support: float
    equal_sets: bool
    max_agreements: float
    common_value_share: float
    max_candidates: float
    max_links_per_record: float
    max_keys: float
    min_gain: float
    doubtful_precision: float
    max_evidence: float
    even_odds_similarity: float
    least_even_odds_similarity: float
    several_matches_share: float
    running_number_density: float
    running_number_confirmation: float
    rare_value_pairs: float
    min_condition_lift: float
    running_number_share: float
    min_running_numbers: float
    running_number_records: float
    rare_value_holders: float
    joining_class_share: float
    max_parts_per_property: float
    min_gain_from_parts: float
    odds_steepness: float
    look_alike_margin: float
    look_alike_quantile: float
    second_match_closeness: float
    max_prior_odds: float
    condition_cost: float
    rejected_link_cost: float


def settings_of(parameters: Mapping[str, str]) -> Settings:
    given = PackSettings(PACK, parameters)
    names = [field.name for field in fields(Settings) if field.type is float]
    numbers = {name: given.number(name, int(name in _AT_LEAST_ONE), _MOST.get(name, math.inf)) for name in names}
    return Settings(equal_sets=given.is_on("equal_sets"), **numbers)
