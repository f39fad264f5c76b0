"""The command and the Python that repeat a scan."""

import re
from collections.abc import Mapping

import percolab
from percolab.options import Flag
from percolab.scans.plan import Plan

_LONGEST_LIST = 2000  # characters; cmd.exe takes 8191 in a command


def as_command(plan: Plan, ranges: Mapping[str, str], out: str) -> tuple[str, list[str]]:
    """Return one line for sh, cmd.exe and PowerShell alike, and the files that it expects.

    `ranges` has a shorter text for the values of some axes, such as ``1:100:500``.
    """
    task, files = plan.task, []
    options = []
    for name, text in plan.model.changes().items():
        if len(text) > _LONGEST_LIST:
            files.append(text := f"{name}.txt")
        if name not in plan.axes:
            options.append((name, text))
    for name in plan.axes:
        values = ranges.get(name) or plan.axis_text(name)
        options.append(("vary", f"{name.replace('_', '-')}={values}"))
    if task.orders:
        options += [("orders", ",".join(map(str, task.orders))), ("mode", task.mode)]
    options += [(name, plan.option(name).to_text(value)) for name, value in _held(plan).items()]
    options += [("rtol", str(task.rtol)), ("seed", str(task.seed)), ("out", out)]
    switches = [n for n, option in plan.model.options().items() if isinstance(option, Flag)]
    flags = [
        f"--{name.replace('_', '-')}" + ("" if name in switches else f" {_for_any_shell(text)}")
        for name, text in options
    ]
    return " ".join(["percolab scan", task.quantity, plan.model.key, *flags]), files


def _held(plan: Plan) -> dict[str, float]:
    """Return the density and the resistances of a conductivity, but for those that are varied."""
    return {name: value for name, value in plan.task.conduction.items() if name not in plan.axes}


def _for_any_shell(text: str) -> str:
    """Put a value in double quotes, unless it is a plain word.

    cmd.exe knows no single quotes, and PowerShell takes a bare 1,2 for an array. Values are
    numbers and names of choices, in which double quotes leave nothing to expand.
    """
    return text if re.fullmatch(r"[\w.-]+", text) else f'"{text}"'


def as_python(plan: Plan, out: str) -> str:
    task, model = plan.task, plan.model
    fixed = [f"{n}={getattr(model, n)!r}" for n in model.changes() if n not in plan.axes]
    vary = {name: list(values) for name, values in plan.axes.items()}
    keywords = [f"rtol={task.rtol!r}", f"seed={task.seed}", f"out={out!r}"]
    if task.orders:
        keywords = [f"orders={list(task.orders)}", f"mode={task.mode!r}", *keywords]
    keywords = [*(f"{name}={value!r}" for name, value in _held(plan).items()), *keywords]
    kind = f"percolab.{type(model).__name__}"
    if getattr(percolab, type(model).__name__, None) is not type(model):
        kind = f"percolab.available_models()[{model.key!r}]"
    return (
        f"import percolab\n\nmodel = {kind}({', '.join(fixed)})\n"
        f"frame = percolab.scan(model, {vary}, {task.quantity!r}, {', '.join(keywords)})"
    )
