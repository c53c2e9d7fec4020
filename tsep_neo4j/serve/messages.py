"""Rewording errors and caveats for the page, which has fields in place of options."""

import re

from tsep_neo4j.model.errors import GraphChangedError, InputError
from tsep_neo4j.model.memory import explained
from tsep_neo4j.serve.sheet import Json
from tsep_neo4j.spelling import KEYWORD, for_the_shell

# The label of the field that stands for each keyword of the operations.
_FIELDS = {
    "source": "From",
    "target": "To",
    "to": "Destination",
    "deadline": "Deadline",
    "since": "Window start",
    "until": "Window end",
    "min_closure": "Shortest closure",
    "total_limit": "Seconds",
    "lasts": "Lasting",
    "late": "Late after",
    "k": "At once",
    "between": "Incidents from",
    "close": "Each closes",
    "vehicles": "Blocked vehicles",
    "protect": "Protected",
    "profile": "Riders set out",
    "property": "Store as",
    "realistic": "Riders walk",
    "setting_out": "Count journeys by when they set out",
    "ignore_direct": "Leave out direct journeys",
}
# The label of the choice that stands for a keyword with a value.
_CHOICES = {"`vehicles='end'`": "End their trips", "`close='stations'`": "A station"}
_PHRASES = {
    " Look stops up with `stops`.": "",
    # The rows of the page's tables have labels such as "Closure 2".
    "The DataFrame, row ": "",
    "give the works a column alighting with no": "tick \u201cNobody gets off\u201d",
    "Give the added lines a column capacity": "Fill in \u201cPlaces\u201d",
    "The vertex and to are both": "Both its ends are",
    "the vertex is missing. Only a whole line or trip closes without one": "choose what to close",
    "give it in place of the id": "choose the station",
    "give the name.": "choose the station.",
}
# Neither the page nor `tsep serve` has these options, so advice that names any is left out.
_ONLY_IN_COMMANDS = re.compile(r"`(?:fresh|every|jobs|journal|keep_twins|unrecorded|add)=")
_CLAUSE_END = re.compile(r"(?<=[.;]) ")
_ROW = re.compile(r"(Closure|Line) (\d+):")


class FieldError(InputError):
    """What was typed into a `field` is not valid. A field in a row is named like `works.0.end`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def for_the_page(message: str) -> str:
    """Write `since=` as the field Window start, and `walk=` as an option of `tsep serve`."""
    for phrase, replacement in _PHRASES.items():
        message = message.replace(phrase, replacement)
    first, *others = _CLAUSE_END.split(message)
    clauses = [first, *(clause for clause in others if not _ONLY_IN_COMMANDS.search(clause))]
    return for_the_shell(KEYWORD.sub(_spelled, re.sub(";$", ".", " ".join(clauses))))


def described_error(error: Exception) -> Json:
    """Describe a failure for the page.

    The result has the message as `error`, and any `field` or row of the form that is at fault.
    `graph_changed` says that the remedy is to read the graph again.
    """
    message = for_the_page(explained(error))
    described: Json = {"error": message}
    if isinstance(error, FieldError):
        described["field"] = error.field
    elif row := _ROW.match(message):
        described["field"] = f"{'works' if row[1] == 'Closure' else 'lines'}.{int(row[2]) - 1}"
    elif isinstance(error, GraphChangedError):
        described["graph_changed"] = True
    return described


def _spelled(keyword: re.Match[str]) -> str:
    if label := _CHOICES.get(keyword[0]) or _FIELDS.get(keyword[1]):
        return f"\u201c{label}\u201d"
    before = keyword.string[: keyword.start()]
    article = "The" if not before or before.endswith(". ") else "the"
    return f"{article} option {for_the_shell(keyword[0])} of tsep serve"
