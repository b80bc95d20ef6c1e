"""Refusing a flag that takes one value and was given several, where the parser keeps the last."""

from collections.abc import Iterator, Sequence
from typing import Any

from typer.core import TyperCommand, TyperOption

from fbasmon.util.errors import UsageError


class SingleValues(TyperCommand):
    """A command that drops no value in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Check the arguments, and then parse them as usual."""
        options = [option for option in self.params if isinstance(option, TyperOption)]
        # what-if pairs its flags by their order, which the parser forgets too.
        given = ctx.meta["given"] = [*_values(args, {o.opts[0] for o in options if not o.is_flag})]
        for flag in (option.opts[0] for option in options if not option.multiple):
            if len({value for name, value in given if name == flag}) > 1:
                raise UsageError(f"{flag} takes one value, and was given several. Keep one.")
        return super().parse_args(ctx, args)


def _values(arguments: Sequence[str], flags: set[str]) -> Iterator[tuple[str, str]]:
    rest = iter(arguments)
    while (argument := next(rest, "--")) != "--":
        flag, equals, value = argument.partition("=")
        if flag in flags:
            yield flag, value if equals else next(rest, "")
