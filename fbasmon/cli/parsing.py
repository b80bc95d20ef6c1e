"""Where the commands read their arguments differently from Typer."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

from fbasmon.util.errors import UsageError


class Group(TyperGroup):
    """The list of commands."""

    def get_help_option(self, ctx: Any) -> Any:
        """Return `--help`."""
        return _off_unless_given(super().get_help_option(ctx))


class Command(TyperCommand):
    """Refuses a flag that takes one value and was given several, where Typer keeps the last."""

    def get_help_option(self, ctx: Any) -> Any:
        """Return `--help`."""
        return _off_unless_given(super().get_help_option(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Check the arguments, and then parse them as usual."""
        options = [option for option in self.params if isinstance(option, TyperOption)]
        # what-if pairs its flags by their order, which the parser forgets too.
        given = ctx.meta["given"] = [*_values(args, {o.opts[0] for o in options if not o.is_flag})]
        for flag in (option.opts[0] for option in options if not option.multiple):
            if len({value for name, value in given if name == flag}) > 1:
                raise UsageError(f"{flag} takes one value, and was given several. Keep one.")
        for parameter in self.params:
            _skip_needless_checks(parameter)
        return super().parse_args(ctx, args)


def _values(arguments: Sequence[str], flags: set[str]) -> Iterator[tuple[str, str]]:
    rest = iter(arguments)
    while (argument := next(rest, "--")) != "--":
        flag, equals, value = argument.partition("=")
        if flag in flags:
            yield flag, value if equals else next(rest, "")


def _off_unless_given(flag: Any) -> Any:
    """Typer takes False as it is, but would load pydantic to check an absent flag's None."""
    if flag:
        flag.default = False
    return flag


def _skip_needless_checks(parameter: Any) -> None:
    """Let a parameter take its plain values by itself, and leave any other to Typer.

    Typer hands every value to pydantic, even an absent one, and importing that takes a third of a
    quiet run.
    """
    described = getattr(parameter, "type_descriptor", None)
    if described is None or parameter.callback or described.is_ranged:
        return
    kind, in_full = described.annotation, parameter.process_value

    def process_value(ctx: Any, value: Any) -> Any:
        if value is None and not parameter.required:
            return () if parameter.multiple or parameter.nargs == -1 else None
        if kind == list[str] and isinstance(value, list | tuple) and all(map(_is_plain, value)):
            return list(value) if value or not parameter.required else in_full(ctx, value)
        if _is_plain(value) and (
            kind is str
            or (kind in (int, float) and value.isascii() and value.isdigit())
            or (kind is Path and (os.access(value, os.R_OK) or not os.access(value, os.F_OK)))
        ):
            return kind(value)
        return in_full(ctx, value)

    parameter.process_value = process_value


def _is_plain(value: object) -> bool:
    return isinstance(value, str) and value.isprintable()
