"""Choose sensors and links with the infostruct command. docs/clients.md is the manual.

    import infostruct
    result = infostruct.design(readings, k=10)
    result.selected, result.validation
"""

from ._commands import contest, design, solve, sweep
from ._errors import BinaryNotFound, Error, InfostructWarning, InputError, Interrupted
from ._results import Contest, Design, Equilibrium, Measure, Play, Score, Solution, Strategy

__all__ = [
    "BinaryNotFound", "Contest", "Design", "Equilibrium", "Error", "InfostructWarning", "InputError", "Interrupted",
    "Measure", "Play", "Score", "Solution", "Strategy", "contest", "design", "solve", "sweep",
]
