"""What a solve minimises."""

from collections.abc import Mapping
from typing import Any


def objective_of(document: Mapping[str, Any]) -> float:
    """Return a result's cost if it has one, and otherwise its length; 0 if it has no timeline."""
    return document.get("cost") or document.get("length") or 0
