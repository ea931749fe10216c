"""The attractors of the two variants side by side, and where the pathological ones differ."""

from dataclasses import dataclass

from kali_io.results.records import Attractor, AttractorResult, AttractorSet


@dataclass(frozen=True)
class Row:
    """An attractor, as each of `variants` lists it. A bad one differs from ``nearest``, a good one."""

    attractor: Attractor
    in_variants: tuple[Attractor | None, ...]
    nearest: Attractor | None
    differing_readouts: list[str]
    differing_variables: list[str]


def variants(result: AttractorResult) -> dict[str, AttractorSet]:
    """The attractor sets, by what a reader would call them."""
    if result.physio and result.patho:
        return {"Physiological": result.physio, "Pathological": result.patho}
    only = result.physio or result.patho
    return {"Untreated": only} if only else {}


def is_judged(result: AttractorResult) -> bool:
    """Whether the run tells good attractors from bad ones: a lone model has neither."""
    return result.patho is not None


def compare(result: AttractorResult, most: int) -> list[Row]:
    """The largest attractors, the good ones first; each kind gets half the rows if it can fill them."""
    listed = result.named_attractors()
    by_basin = sorted(listed, key=lambda attractor: -attractor.basin)
    good, bad = [a for a in by_basin if a.good], [a for a in by_basin if not a.good]
    shown_bad = bad[: max(most // 2, most - len(good))]
    shown_good = good[: most - len(shown_bad)]
    if len(listed) <= most:
        shown_good, shown_bad = [a for a in listed if a.good], [a for a in listed if not a.good]
    by_name = [{a.name: a for a in found.attractors} for found in variants(result).values()]
    rows = []
    for attractor in shown_good + shown_bad:
        nearest = None if attractor.good else _nearest(attractor, shown_good)
        in_variants = tuple(names.get(attractor.name) for names in by_name)
        rows.append(Row(attractor, in_variants, nearest, *_differences(attractor, nearest or attractor)))
    return rows


def _nearest(attractor: Attractor, others: list[Attractor]) -> Attractor | None:
    return min(others, key=lambda other: len(_differences(attractor, other)[1]), default=None)


def _differences(attractor: Attractor, other: Attractor) -> tuple[list[str], list[str]]:
    return (
        [name for name, levels in attractor.readouts.items() if other.readouts.get(name, levels) != levels],
        [name for name, levels in attractor.levels.items() if other.levels.get(name, levels) != levels],
    )


def absent_basin(found: AttractorSet) -> str:
    """What to show for an attractor that a variant does not list: it may be one of those left out."""
    return "?" if found.found > len(found.attractors) else "\N{EN DASH}"
