"""The first stage of every run: choose the solver, and find the attractors of the variants."""

import os
from dataclasses import dataclass

from kali_engine.judge.catalogue import Catalogue, catalogue
from kali_engine.judge.caveats import variant_caveats
from kali_engine.question.options import AttractorOptions, Progress
from kali_engine.question.posing import Posed
from kali_engine.solver import Census, Solver
from kali_io.model.model import Model
from kali_io.results.records import AttractorResult


@dataclass(frozen=True)
class Survey:
    solver: Solver
    untreated: Census
    catalogue: Catalogue


def progress_of(options: AttractorOptions) -> Progress:
    return options.progress or (lambda stage, done, total: None)


def survey(posed: Posed, options: AttractorOptions) -> Survey:
    problem = posed.problem
    progress_of(options)("attractors", 0, 1)
    solver = _solver(posed, options)
    physio, untreated = solver.survey()
    found = catalogue(problem, physio, untreated)
    if problem.patho is problem.physio:
        posed.caveats.extend(variant_caveats("model", found.patho))
    else:
        posed.caveats.extend(variant_caveats("physiological variant", found.physio))
        posed.caveats.extend(variant_caveats("pathological variant", found.patho))
    return Survey(solver, untreated, found)


def find_attractors(model: Model, posed: Posed, options: AttractorOptions) -> AttractorResult:
    found = survey(posed, options).catalogue
    has_variant = found.physio is None or posed.problem.patho is not posed.problem.physio
    return AttractorResult(
        model=model,
        settings=posed.settings,
        physio=found.physio,
        patho=found.patho if has_variant else None,
        caveats=tuple(posed.caveats),
    )


def _solver(posed: Posed, options: AttractorOptions) -> Solver:
    """Each is imported only when chosen: Numba and SciPy are both slow to load."""
    if options.exact:
        from kali_engine.exact.solver import ExactSolver

        return ExactSolver(posed.problem)

    from kali_engine.lanes.effort import choose_effort
    from kali_engine.lanes.solver import REFERENCE_WALKS, LaneSolver

    effort = choose_effort(posed.problem, options)
    posed.settings["max_steps"] = effort.max_steps
    if len(effort.looks) > 1:
        posed.settings["max_samples"] = effort.looks[-1]
    elif options.samples is None:
        posed.settings["samples"] = effort.looks[0]
    if posed.problem.goal.decisive and not effort.is_exact:
        posed.caveats.append(
            f"What the decisive variables do in each variant is known from "
            f"{max(effort.looks[0], REFERENCE_WALKS):,} walks. A rarer behaviour would be taken for de novo."
        )
    return LaneSolver(posed.problem, effort, options.threads or _usable_cores())


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
