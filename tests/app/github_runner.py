"""Enough of GitHub's runner to run the shell steps of our workflow and action.

It follows GitHub's documented rules for `if`, `env`, `with` and outputs. It skips GitHub's own
actions, and in place of installing fbasmon it runs the command in this process.
"""

import os
import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from tests.in_process import fbasmon

GIT_ENVIRONMENT = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
TOKEN = "token-of-the-test"
_RELAY = """#!/bin/bash
env -0 > "$RUNNER_TEMP/environment"
echo "$*" >&"$ASK"
read -r status <&"$ANSWER"
cat "$RUNNER_TEMP/stdout"
cat "$RUNNER_TEMP/stderr" >&2
exit "$status"
"""


def git(directory, *arguments, stdin=None, **variables):
    identity = ["-c", "user.name=test", "-c", "user.email=test@fbasmon.example"]
    return subprocess.run(
        ["git", *identity, "-C", directory, *arguments],
        env={**os.environ, **GIT_ENVIRONMENT, **variables},
        input=stdin,
        check=True,
        capture_output=True,
        text=True,
    ).stdout.strip()


@dataclass
class Scope:
    """The steps of a job, or of one use of an action."""

    values: dict = field(default_factory=dict)
    failed: bool = False


class Job:
    """One job on a fresh machine. `server` holds the bare repository `Owner/monitor`."""

    def __init__(self, machine, server, *, secrets=None, before=None, attempt=1, **variables):
        self.workspace, self.temp = machine / "workspace", machine / "temp"
        self.workspace.mkdir(parents=True)
        self.temp.mkdir()
        self.summary = machine / "summary.md"
        self.log = ""
        self.reached = {}
        """The actions of GitHub's that would have run, with their inputs."""
        self._before = before or {}
        self._globals = {"github.token": TOKEN, "github.run_attempt": str(attempt)}
        self._globals |= {f"secrets.{name}": value for name, value in (secrets or {}).items()}
        self._globals |= {f"env.{name}": str(value) for name, value in variables.items()}
        self._environment = {
            **os.environ,
            **GIT_ENVIRONMENT,
            **{name: str(value) for name, value in variables.items()},
            "GITHUB_SERVER_URL": server.as_uri(),
            "GITHUB_REPOSITORY": "Owner/monitor",
            "GITHUB_REF_NAME": "main",
            "GITHUB_STEP_SUMMARY": str(self.summary),
            "RUNNER_TEMP": str(self.temp),
        }

    def run(self, workflow, name="monitor", after=None):
        """Run a job of the workflow. `after` is the one that it needs."""
        job = yaml.safe_load(workflow)["jobs"][name]
        scope = self._steps(job["steps"], Scope(dict(after.handed_on if after else {})))
        self.failed, outputs = scope.failed, self._expand(job.get("outputs", {}), scope)
        self.handed_on = {f"needs.{name}.outputs.{key}": value for key, value in outputs.items()}
        return self

    def _steps(self, steps, scope):
        for step in steps:
            condition = step.get("if", "success()")
            if not self._evaluate(condition.removeprefix("${{").removesuffix("}}"), scope):
                continue
            self._before.get(step.get("id"), lambda: None)()
            passed, outputs = self._step(step, scope)
            scope.failed |= not passed
            prefix = f"steps.{step.get('id')}"
            scope.values[f"{prefix}.outcome"] = "success" if passed else "failure"
            scope.values |= {f"{prefix}.outputs.{name}": value for name, value in outputs.items()}
        return scope

    def _step(self, step, scope):
        if step.get("id") == "install":
            command = self.temp / "fbasmon-venv/bin/fbasmon"
            command.parent.mkdir(parents=True)
            command.write_text(_RELAY)
            command.chmod(0o755)
        elif "run" in step:
            return self._shell(step["run"], self._expand(step.get("env", {}), scope))
        elif step["uses"].startswith("./"):
            return self._action(self.workspace / step["uses"], self._expand(step["with"], scope))
        else:
            self.reached[step["uses"].partition("@")[0]] = self._expand(step.get("with", {}), scope)
        return True, {}

    def _action(self, directory, given):
        action = yaml.safe_load((directory / "action.yml").read_text())
        assert given.keys() <= action["inputs"].keys()
        defaults = {name: spec.get("default", "") for name, spec in action["inputs"].items()}
        inputs = self._expand(defaults, Scope()) | given
        scope = Scope({f"inputs.{name}": value for name, value in inputs.items()})
        self._steps(action["runs"]["steps"], scope)
        self.outputs = self._expand({n: o["value"] for n, o in action["outputs"].items()}, scope)
        return not scope.failed, self.outputs

    def _shell(self, script, variables):
        output = Path(self.temp, "output")
        output.write_text("")
        (asked, ask), (answered, answer) = os.pipe(), os.pipe()
        ours = {"GITHUB_OUTPUT": str(output), "ASK": str(ask), "ANSWER": str(answered)}
        log = self.temp / "log"
        questions, answers = os.fdopen(asked), os.fdopen(answer, "w")
        with log.open("w") as file, questions, answers:
            shell = subprocess.Popen(
                ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", script],
                cwd=self.workspace,
                env={**self._environment, **variables, **ours},
                stdout=file,
                stderr=file,
                pass_fds=(ask, answered),
            )
            os.close(ask)
            os.close(answered)
            for question in questions:
                print(self._command(question.split()), file=answers, flush=True)
        passed = shell.wait(300) == 0
        self.log += log.read_text()
        return passed, dict(line.split("=", 1) for line in output.read_text().splitlines())

    def _command(self, arguments):
        saved = self.temp / "environment"
        variables = dict(entry.split("=", 1) for entry in saved.read_text().split("\0")[:-1])
        saved.unlink()
        done = fbasmon(*arguments, cwd=self.workspace, env=variables)
        (self.temp / "stdout").write_text(done.stdout)
        (self.temp / "stderr").write_text(done.stderr)
        return done.returncode

    def _expand(self, mapping, scope):
        return {
            name: re.sub(r"\$\{\{(.*?)\}\}", lambda m: self._evaluate(m[1], scope), str(text))
            for name, text in mapping.items()
        }

    def _evaluate(self, expression, scope):
        values = self._globals | scope.values
        python = re.sub(
            r"\b(?:github|secrets|env|inputs|steps|needs)\.[\w.-]+",
            lambda name: repr(values.get(name[0], "")),
            re.sub(r"!(?!=)", " not ", expression).replace("&&", "and").replace("||", "or"),
        )
        functions = {
            "always": lambda: True,
            "cancelled": lambda: False,
            "success": lambda: not scope.failed,
            "hashFiles": lambda name: "hash" if (self.workspace / name).exists() else "",
        }
        return eval(python.strip(), functions)
