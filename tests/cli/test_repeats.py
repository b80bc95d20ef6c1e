"""No flag of any command drops a value in silence."""

import pytest
from typer.main import get_command

from fbasmon.cli.app import COMMANDS, build_app
from fbasmon.util.errors import UsageError


@pytest.mark.parametrize("name", COMMANDS)
def test_a_flag_that_takes_one_value_refuses_two(name):
    command = get_command(build_app([name])).commands[name]
    options = [option for option in command.params if option.param_type_name == "option"]
    for flag in (o.opts[0] for o in options if not (o.is_flag or o.multiple)):
        with pytest.raises(UsageError, match=f"{flag} takes one value"):
            command.make_context(name, [flag, "1", f"{flag}=2"])


def test_one_value_twice_and_a_flag_that_takes_several_are_fine():
    command = get_command(build_app(["run"])).commands["run"]
    given = ["--budget=5", "--budget", "5", "--watch", "--budget", "--watch", "b"]
    parameters = command.make_context("run", given).params
    assert (parameters["budget"], list(parameters["watch_list"])) == (5, ["--budget", "b"])
