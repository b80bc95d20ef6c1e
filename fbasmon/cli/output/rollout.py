"""A rollout as text for a terminal or a log."""

from collections.abc import Sequence
from string import ascii_uppercase

from fbasmon.cli.output.events import print_heading, print_section
from fbasmon.cli.output.table import print_rows
from fbasmon.model.figures import KINDS
from fbasmon.model.rollout import MarginSizes, PlanStep, Rollout
from fbasmon.naming import margins
from fbasmon.naming import rollout as words
from fbasmon.naming.phrases import Phrases
from fbasmon.util.text import listing

_VERBS = [margins.VERBS[kind] for kind in KINDS]
_HOW_TO_FOLLOW = (
    "Take one step at a time, and see that its nodes are back in sync before the next. Paste the "
    "settings at the end of stellar-core.cfg, in place of any QUORUM_SET tables. Where a "
    "configuration of TO exists, it can serve for a step that is not interim."
)


def print_rollout(rollout: Rollout, names: Phrases) -> None:
    """Print the margins on the way, the plan, the settings of its steps, and the conclusion."""
    if movers := rollout["movers"]:
        print(f"Movers: {words.organizations(rollout, movers)} ({len(movers)})")
    print_rows(
        [
            ["Fewest organizations that can", *_VERBS],
            ["At the start", *_cells(rollout["start"])],
            ["At the end", *_cells(rollout["end"])],
            ["At worst, in any order", *_cells(rollout["worst"])],
            ["At worst, in the best order", *_cells(rollout["best"])],
        ]
    )
    if movers and (dangers := list(words.dangers(rollout))):
        print_section("Without a plan", dangers)
    if plan := rollout["plan"]:
        _print_plan(plan, names)
    if rollout["warnings"]:
        print_section("Warnings", rollout["warnings"])
    for why in dict.fromkeys(gap["why"] for gap in rollout["missing"]):
        keys = [gap["what"] for gap in rollout["missing"] if gap["why"] == why]
        print(f"\nMissing: {listing(keys, len(keys))}: {why}")
    print_section("Conclusion", [words.conclusion(rollout), *([_HOW_TO_FOLLOW] if plan else [])])


def _print_plan(plan: Sequence[PlanStep], names: Phrases) -> None:
    texts = dict.fromkeys(step["settings"] for step in plan if step["settings"])
    labels = {text: _label(number) for number, text in enumerate(texts)}
    for text, label in labels.items():
        numbers = [str(at) for at, step in enumerate(plan, 1) if step["settings"] == text]
        print_heading(f"Settings {label}, for {words.numbered(numbers)}")
        print(text, end="")
    rows = [["Step", "Organization", "Does", "Settings", *_VERBS, "Nodes"]]
    for number, step in enumerate(plan, 1):
        label = labels.get(step["settings"] or "", "none")
        who, nodes = names.organization(step["organization"]), _nodes(step, names)
        rows.append([str(number), who, _does(step), label, *_cells(step), nodes])
    print_rows(rows, text_columns=(1, 2, 3, 6))


def _nodes(step: PlanStep, names: Phrases) -> str:
    keys = step["nodes"]
    if len(keys) > 1 and names.is_whole(step["organization"], keys):
        return f"all {len(keys)}"
    return names.nodes(keys, len(keys))


def _does(step: PlanStep) -> str:
    quorum_set = step["quorum_set"]
    size = len(quorum_set["validators"]) + len(quorum_set["innerQuorumSets"])
    verb = "start with" if step["joins"] else "switch to"
    return f"{verb} {quorum_set['threshold']} of {size}{', interim' if step['interim'] else ''}"


def _cells(sizes: MarginSizes | None) -> list[str]:
    return [margins.cell(words.reading(sizes, kind)) for kind in KINDS]


def _label(number: int) -> str:
    rounds, letter = divmod(number, len(ascii_uppercase))
    return f"{ascii_uppercase[letter]}{rounds or ''}"
