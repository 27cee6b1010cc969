"""The `walking` and `risk` sections."""

from typing import Literal

from highground.study.base import NonNegative, Positive, Section, Share


class Walking(Section):
    radius_m: Positive
    dry_speed_kmh: Positive
    slowing_kmh_per_m: NonNegative
    cell_connector_m: Positive
    site_connector_m: Positive
    road_margin_m: NonNegative
    node_square_m: Positive
    depth: Literal["ends", "along"]
    wading_limit_m: NonNegative | None


class Vulnerability(Section):
    candidate: NonNegative
    new: NonNegative
    old: NonNegative


class HazardClasses(Section):
    flooded_share: Share
    depth_m: NonNegative


class Risk(Section):
    share_in_need: Share
    need_among: Literal["exposed", "everyone"] | None
    exposed_depth_m: NonNegative
    fence: Positive
    existing_weights: tuple[Positive, NonNegative, NonNegative]
    vulnerability: Vulnerability
    hazard_classes: HazardClasses
