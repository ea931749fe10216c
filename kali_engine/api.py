"""The Python calls. Whatever is slow to load is imported only once one of them runs."""

import inspect
import logging
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

from kali_engine.overview import Overview, overview
from kali_engine.question.inputs import gather
from kali_engine.question.options import AttractorOptions, FilePath, ReadOptions, ScreenOptions
from kali_io.errors import KaliError, OptionError
from kali_io.model.model import Model
from kali_io.results.records import AttractorResult, ScreenResult
from kali_io.results.writing import require_results_path, write_results

if TYPE_CHECKING:
    from kali_engine.question.posing import Posed

P = ParamSpec("P")
R = TypeVar("R")
Result = TypeVar("Result", bound=AttractorResult)


def _with_keywords_of(
    options: Callable[P, ReadOptions],
) -> Callable[[Callable[..., R]], Callable[Concatenate[Model | FilePath, P], R]]:
    """Show the options as the function's own keywords, to type checkers and to ``help``."""

    def decorate(function: Callable[..., R]) -> Callable[Concatenate[Model | FilePath, P], R]:
        own = inspect.signature(function)
        parameters = [own.parameters["model"], *inspect.signature(options).parameters.values()]
        cast(Any, function).__signature__ = own.replace(parameters=parameters)
        return function

    return decorate


@_with_keywords_of(ReadOptions)
def info(model: Model | FilePath, **given: Any) -> Overview:
    """The size of a model, and its inputs, held and multilevel variables."""
    return overview(gather(model, given, ReadOptions)[0])


@_with_keywords_of(AttractorOptions)
def attractors(model: Model | FilePath, **given: Any) -> AttractorResult:
    """The attractors of a model and their basins, and those of its pathological variant if one is given.

    ``model`` is a `Model`, or the path or reference of a model or a study file. The keywords are the
    options of ``kali attractors``. Raises `kali_io.KaliError` for a file or an option that cannot be used.
    """
    from kali_engine.run.survey import find_attractors

    model, options = gather(model, given, AttractorOptions)
    posed = prepare(model, options)
    return _finish(find_attractors(model, posed, options), posed, options)


@_with_keywords_of(ScreenOptions)
def screen(model: Model | FilePath, **given: Any) -> ScreenResult:
    """Try every bullet, and return those that enlarge the basins of the good attractors.

    ``model`` is a `Model`, or the path or reference of a model or a study file. The keywords are the
    options of ``kali screen``. Raises `kali_io.KaliError` for a file or an option that cannot be used.
    """
    from kali_engine.run.screening import plan_screen, run_screen

    model, options = gather(model, given, ScreenOptions)
    posed = prepare(model, options)
    return _finish(run_screen(model, plan_screen(model, posed, options)), posed, options)


def prepare(model: Model, options: AttractorOptions) -> "Posed":
    """Refuse, before any work, whatever would otherwise fail after it."""
    from kali_engine.question.posing import pose

    for path in output_paths(options):
        require_results_path(path)
    if options.prove:
        from kali_engine.proof import require_prover

        require_prover()
    return pose(model, options)


def output_paths(options: AttractorOptions) -> list[FilePath]:
    output = options.output
    paths = [] if output is None else list(output) if isinstance(output, list | tuple) else [output]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise OptionError(f"--output takes paths, not {output!r}.")
    return cast(list[FilePath], paths)


def _finish(result: Result, posed: "Posed", options: AttractorOptions) -> Result:
    if options.prove:
        from kali_engine.proof import prove
        from kali_engine.run.survey import progress_of

        def report(done: int, total: int) -> None:
            progress_of(options)("proofs", done, total)

        result = prove(posed.problem, result, options.prove_seconds, options.prove_memory, report)
    refusals = []
    for path in output_paths(options):
        try:
            for loss in write_results(result, path):
                logging.getLogger("kali").warning("%s: %s", path, loss)
        except KaliError as refusal:
            # One file that cannot be written must not cost the others.
            refusals.append(refusal)
    if refusals:
        raise type(refusals[0])(" ".join(map(str, refusals)))
    return result
