"""Generating the paper's synthetic instances."""

from dataclasses import fields
from os import PathLike
from typing import Any

from tsep_neo4j.formats.networks.tntp import read_links
from tsep_neo4j.model.errors import InputError
from tsep_neo4j.paper import generator


def generate(file: str | PathLike[str], **recipe: Any) -> generator.Generated:
    """Give a TNTP road network timestamps, a source, a target and a deadline, as the paper does.

    Args:
        seed: The same seed gives the same instance.
        horizon: The last timestamp (50).
        path_stamps: The least and the most stamps on an arc of an extracted path (4, 8).
        other_stamps: The same for every other arc (2, 5).
        gap: The steps between the stamps of successive arcs of a path (2).
        deadline_factor: The deadline for each arc of the first path (3). The deadline is then
            kept between half the horizon and all of it.

    Returns:
        The `network`, with its `source`, `target` and `deadline`.

    Raises:
        InputError: The file is not a road network, or an argument is out of range.

    Example:
        >>> with open("ring.tntp", "w") as file:
        ...     print("1 2", "1 3", "2 4", "3 5", "5 4", "4 1", sep="\\n", file=file)
        >>> made = tsep.generate("ring.tntp", seed=1)
        >>> made.source, made.target, made.deadline
        ('1', '4', 25)
    """
    if unknown := recipe.keys() - {field.name for field in fields(generator.Recipe)}:
        raise InputError(f"There is no option {min(unknown)!r}. See help(generate) for the list.")
    return generator.generate(read_links(file), generator.Recipe(**recipe))
