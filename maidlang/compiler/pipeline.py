"""Runs the passes, from source text to a model and its diagnostics."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from maidlang.compiler.checks import structure, table_rows
from maidlang.compiler.evaluate.calls import evaluator_for
from maidlang.compiler.parameters import setting_text
from maidlang.compiler.passes.assemble import assembled, models_with_memory
from maidlang.compiler.passes.build_tables import TableBuilder
from maidlang.compiler.passes.declare_names import Declarations
from maidlang.compiler.passes.real_ranges import GRID
from maidlang.compiler.scope import Scope
from maidlang.compiler.tables.wide import Coverage
from maidlang.model.diagram import Diagram
from maidlang.model.model import Model
from maidlang.reporting.codes import Code
from maidlang.reporting.diagnostics import Diagnostic, Problem
from maidlang.reporting.errors import LimitError, UnknownParameter
from maidlang.reporting.source import Source
from maidlang.reporting.wording import did_you_mean, listing
from maidlang.runtime import limits
from maidlang.runtime.memory import less_garbage_collection
from maidlang.syntax import tree
from maidlang.syntax.parser import MOST_ERRORS, Program, parse

# Errors that leave the rest of a table in doubt.
_CAUSES = (Code.OUTSIDE_DOMAIN, Code.UNKNOWN_NAME)


@dataclass(frozen=True)
class Compilation:
    """`model` is None if there are errors. The rest is as much as could be made out, for editors."""

    model: Model | None
    diagnostics: tuple[Diagnostic, ...]
    parameters: Mapping[str, str]
    scope: Scope
    diagram: Diagram | None


def compile_source(
    source: Source, settings: Mapping[str, object] | None = None, coverage: Coverage | None = None
) -> Compilation:
    with less_garbage_collection():
        return compile_program(source, parse(source), settings, coverage)


def compile_program(
    source: Source, program: Program, settings: Mapping[str, object] | None = None, coverage: Coverage | None = None
) -> Compilation:
    values = settings or {}
    model = None
    with less_garbage_collection():
        scope = Scope(source, ())
        try:
            with limits.deeper_recursion():
                scope = Scope(source, program.statements)
                model = _compile(scope, program, values, coverage or Coverage())
        except LimitError as error:
            scope.report(Problem(error.code, error.message, scope.here, help=error.help))
    problems = sorted(dict.fromkeys([*program.problems, *scope.problems.values()]), key=lambda each: each.at.start)
    diagnostics = tuple(problem.located(source) for problem in _without_follow_ons(problems, scope))
    is_sound = all(each.severity != "error" for each in diagnostics)
    parameters = {
        name: setting_text(constant.value)
        for name, constant in scope.constants.items()
        if isinstance(constant.definition, tree.Param)
    }
    for name in values:
        if is_sound and name not in (*parameters, GRID):
            known = f"its parameters are {listing(list(parameters))}" if parameters else "it has no parameters"
            advice = did_you_mean(name, parameters) or known
            raise UnknownParameter(name, advice)
    diagram = model.diagram.as_written if model else None
    return Compilation(model if is_sound else None, diagnostics, parameters, scope, diagram)


def _compile(scope: Scope, program: Program, settings: Mapping[str, object], coverage: Coverage) -> Model | None:
    evaluator = evaluator_for(scope)
    declarations = Declarations(evaluator, settings)
    declarations.run(program.statements)
    builder = TableBuilder(evaluator, coverage)
    builder.run_for_the_game([each for each in declarations.deferred if each.profile is None], declarations.remembering)
    repeated = declarations.repeated
    model = assembled(builder, repeated.periods if repeated else None, repeated.first_states if repeated else ())
    if model:
        structure.check_for_an_action(scope, model, builder.restrictions)
    builder.run(each for each in declarations.deferred if each.profile is not None)
    builder.finish_wide_tables(model)
    memories = models_with_memory(builder, repeated) if repeated and model else {}
    evaluator.comparisons.report()
    for row in builder.unreachable_rows():
        table_rows.report_unreachable(scope, row)
    if model is None:
        return None
    if not scope.has_errors and not program.problems:
        structure.warn_of_idle_parts(scope, model.diagram.as_written, program.statements)
        if not repeated:
            structure.warn_of_idle_decisions(scope, model.diagram.as_written)
    rules = {name: each.factors for name, each in builder.profiles.items()}
    profiles = {name: rules.get(name, {}) for name in declarations.profiles}
    title = declarations.title.text if declarations.title else ""
    return replace(
        model, profiles=profiles, memories=memories, title=title, partial_rules=frozenset(builder.partial_rules)
    )


def _without_follow_ons(problems: list[Problem], scope: Scope) -> list[Problem]:
    """A misspelt pattern also leaves a case missing and a row that never matches."""
    causes = [problem.at.start for problem in problems if problem.code in _CAUSES][:MOST_ERRORS]

    def follows(problem: Problem) -> bool:
        if problem.code not in (Code.MISSING_CASE, Code.UNREACHABLE_ROW):
            return False
        table = scope.missing_cases.get(problem.at.end - 1, problem.at)
        return any(table.start <= cause < table.end for cause in causes)

    kept = [problem for problem in problems if not follows(problem)]
    errors = [problem for problem in kept if problem.code.startswith("E")][:MOST_ERRORS]
    shown = {*errors, *[problem for problem in kept if problem.code.startswith("W")][:MOST_ERRORS]}
    return [problem for problem in kept if problem in shown]
