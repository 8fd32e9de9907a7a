"""What `correlated` and `commit` share: both solve linear programs over the game's normal form."""

from maidlang.queries.compatibility import require_suited
from maidlang.queries.context import QueryContext
from maidlang.reporting.codes import Code
from maidlang.reporting.errors import QueryError
from maidlang.solve.blocks.normal_form import NormalForm


def normal_form_for(game: QueryContext, query: str) -> NormalForm:
    plan = game.solver.plans.at_once.plan
    if not game.diagram.players:
        raise QueryError(Code.NOT_APPLICABLE, f"`{query}` needs players, and the game has none")
    require_suited(game.model, query)
    return NormalForm(plan)


def unconfirmed_error() -> QueryError:
    return QueryError(Code.SOLVER_FAILED, "the solution of the linear program did not pass the exact check")
