"""Bullets in the terminal: the short list first, and the rest folded."""

from collections.abc import Mapping, Sequence

from kali_engine.cli.console import print_table, say
from kali_io.model.naming import format_level
from kali_io.report.digest import is_refuted, marks
from kali_io.results import wording
from kali_io.results.records import Bullet, ScreenResult
from kali_io.wording import counted

_MOST_BULLETS = 30
_MOST_WHEN_ASKED = 2000
_MOST_TARGETS = 10


def print_bullets(result: ScreenResult) -> None:
    is_asked = result.settings["all"] or result.settings["top"] is not None
    most = _MOST_WHEN_ASKED if is_asked else _MOST_BULLETS
    minimal: list[Bullet] = []
    others: list[Bullet] = []
    minimal_count = 0
    for bullet in result.bullets:
        minimal_count += bullet.minimal
        if len(group := minimal if bullet.minimal else others) < most:
            group.append(bullet)

    if minimal:
        _print(result, "Minimal bullets: no part of one does as well", sorted(minimal, key=is_refuted))
        if minimal_count > len(minimal):
            say(f"And {minimal_count - len(minimal):,} more minimal ones, with smaller gains.")
    other_count = len(result.bullets) - minimal_count
    if others and (is_asked or not minimal):
        _print(result, "Other bullets" if minimal else "Bullets: a part of each does as well", others)
        if other_count > len(others):
            say(f"And {other_count - len(others):,} more; -o FILE.csv has them all.")
    elif others:
        folded = counted(other_count, "more therapeutic bullet")
        say(f"Folded: {folded} with a part that does as well. -o FILE.csv has them all.")
    if result.ranking and result.settings["size"][1] > 1:
        _print_ranking(result)


def _print(result: ScreenResult, title: str, bullets: Sequence[Bullet]) -> None:
    names = wording.display_names(result.model)
    numbers = ["after", "gain", "95% interval", "excess", "Bliss"]
    say()
    say(title, "bold")
    print_table(
        ["bullet", *numbers, "notes"],
        (
            [
                bullet.label if bullet.drugs else _label(result, names, bullet.targets),
                f"{bullet.after:.1f}",
                _signed(bullet.gain),
                wording.interval_text(bullet.interval),
                _signed(bullet.excess),
                _signed(bullet.bliss_excess),
                ", ".join(mark for mark in marks(bullet) if mark != "minimal"),
            ]
            for bullet in bullets
        ),
        numbers,
    )
    if any(bullet.excess is not None for bullet in bullets):
        say("excess, Bliss: the gain beyond that of the best part, and beyond Bliss independence.")


def _print_ranking(result: ScreenResult) -> None:
    names, has_drugs = wording.display_names(result.model), bool(result.settings["drugs"])
    numbers = ["bullets", "best gain", "mean gain", "gain alone"]
    say()
    say(f"{'Drugs' if has_drugs else 'Targets'}, by the therapeutic bullets that hold them", "bold")
    print_table(
        ["drug" if has_drugs else "target", *numbers],
        (
            [
                rank.label if has_drugs else _label(result, names, rank.targets),
                f"{rank.bullets:,}",
                *map(_signed, (rank.best_gain, rank.mean_gain, rank.gain_alone)),
            ]
            for rank in result.ranking[:_MOST_TARGETS]
        ),
        numbers,
    )
    if len(result.ranking) > _MOST_TARGETS:
        say(f"And {len(result.ranking) - _MOST_TARGETS:,} more.")


def _label(result: ScreenResult, names: Mapping[str, str], targets: Mapping[str, int]) -> str:
    model = result.model
    return " ".join(
        f"{names.get(name, name)}[{format_level(model, model[name], k)}]" for name, k in targets.items()
    )


def _signed(points: float | None) -> str:
    return "" if points is None else f"{round(points, 1) + 0.0:+.1f}"
