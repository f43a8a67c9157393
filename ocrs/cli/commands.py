"""What each one-shot command prints."""

import sys
from argparse import Namespace

import ocrs
from ocrs.cli.reading import read_text
from ocrs.limits import Budget


def output_of(arguments: Namespace) -> str:
    text = read_text(arguments.input)
    with Budget(arguments.timeout):
        if arguments.command == "solve":
            return _solve(text, arguments)
        if arguments.command == "terms":
            table = ocrs.terms(text, arguments.count)
            return "\n".join(f"{name}({k}) = {x}" for name in table for k, x in table[name].items())
        if arguments.command == "term":
            value = ocrs.term(text, arguments.at, arguments.name, modulus=arguments.modulus)
            return ocrs.export(value, arguments.format)
        if arguments.command == "sum":
            return _formula(ocrs.sum(text, special=not arguments.no_special), arguments.format)
        if arguments.command == "basis":
            found = ocrs.basis(text, arguments.kind)
            return "\n".join(map(str, found)) or f"# there is no {arguments.kind} solution"
        if arguments.command == "bounds":
            return str(ocrs.bounds(text))
        if arguments.command == "asymptotics":
            return str(ocrs.asymptotics(text, arguments.index))
        if arguments.command == "prove":
            return str(ocrs.prove(text, arguments.index))
        if arguments.command == "convolution":
            options = {"domain": arguments.domain, "initial": arguments.initial}
            formula = ocrs.convolution(text, roots=not arguments.no_roots, **options)
            return _formula(formula, arguments.format)
        variable = [arguments.variable] if arguments.command == "apart" else []
        return ocrs.export(getattr(ocrs, arguments.command)(text, *variable), arguments.format)


def _formula(formula: "ocrs.Formula", format: str) -> str:
    if format == "text":
        return str(formula)
    for condition in formula.assumes:
        print(f"ocrs: assuming {condition}", file=sys.stderr)
    return ocrs.export(formula.expr, format)


def _solve(text: str, arguments: Namespace) -> str:
    solution = ocrs.solve(
        text,
        only=None if arguments.only is None else arguments.only.replace(",", " ").split(),
        cases=arguments.cases,
        form=arguments.form,
        digits=arguments.digits,
        steps=arguments.steps,
        special=not arguments.no_special,
    )
    answer = (
        str(solution) if arguments.format == "text" else ocrs.export(solution, arguments.format)
    )
    lines = [*(f"# {label}: {step}" for label, step in solution.steps), answer]
    for name in solution if arguments.asymptotics else ():
        found = solution.asymptotics(name)
        where = "".join(f", if {condition}" for condition in found.assumes)
        lines.append(f"# {name}({solution.index}) ~ {found.leading}{where}")
    return "\n".join(lines)
