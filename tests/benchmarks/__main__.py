"""`./run benchmark`: runs the rows on each size of book, and prints their figures beside the targets."""

import argparse
import json
import os
import pkgutil
import platform
import time
from dataclasses import replace
from importlib import import_module

import django
import psutil
from django.conf import settings

from compliance.runtime.errors import CannotRun
from compliance.runtime.garbage import collect_seldom

LARGEST_GROWTH = 1.2  # ten times the book may take twelve times as much
SMALLEST_BOOK = 200


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.benchmarks.settings"
    django.setup()
    collect_seldom()
    from tests.benchmarks import rows
    from tests.benchmarks.bench import FULL_SIZE, ROWS, Bench, say

    for module in pkgutil.iter_modules(rows.__path__):
        import_module(f"{rows.__name__}.{module.name}")
    known = sorted(ROWS.values(), key=lambda row: row.order)
    options = read_options([row.name for row in known], [FULL_SIZE // 10, FULL_SIZE])
    sizes, began = sorted(set(options.accounts)), time.monotonic()
    machine, results = describe_machine(), []
    show = say if options.json else lambda text: print(text, flush=True)
    for size in sizes:
        with Bench(size) as bench:
            for row in known:
                if row.name in options.rows and (row.every_size or size == sizes[-1]):
                    if not row.watched:
                        bench.stop_watching()
                    for figure in row.measure(bench):
                        if size < FULL_SIZE:  # the targets are for the full book
                            figure = replace(figure, at_most=None, at_least=None)
                        results.append((row.name, size, figure))
                        show(line(*results[-1]))
            if "scratch" in vars(bench):
                machine |= describe_server()
    for result in list(growth(results, sizes[0], sizes[-1])):
        results.append(result)
        show(line(*result))
    machine["seconds"] = round(time.monotonic() - began)
    show(", ".join(f"{name}: {value}" for name, value in machine.items()))
    if options.json:
        print(json.dumps([record(*result) for result in results], indent=2, ensure_ascii=False))


def read_options(names, sizes):
    parser = argparse.ArgumentParser("./run benchmark", description="Measures a made-up book.")
    parser.add_argument("--rows", nargs="+", choices=names, default=names, help="default: all")
    parser.add_argument("--accounts", nargs="+", type=int, default=sizes, help="default: %(default)s")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    options = parser.parse_args()
    if min(options.accounts) < SMALLEST_BOOK:
        parser.error(f"a book needs at least {SMALLEST_BOOK} accounts")
    return options


def growth(results, small, large):
    from tests.benchmarks.bench import Figure

    before = {(name, figure.title): figure.value for name, size, figure in results if size == small}
    for name, size, figure in results:
        if figure.scales and size == large != small:
            title, times = f"{figure.title}, against {small:,}", figure.value / before[name, figure.title]
            yield name, size, Figure(title, times, "×", at_most=LARGEST_GROWTH * large / small)


def record(name, size, figure):
    target = figure.at_least if figure.at_most is None else figure.at_most
    return {
        "name": f"{name}, {size:,} accounts: {figure.title}",
        "value": f"{figure.value:.3f}".rstrip("0").rstrip("."),
        "unit": figure.unit,
        "target": None if target is None else f"{target:g}",
        "bound": None if target is None else "at_least" if figure.at_most is None else "at_most",
        "met": figure.met,
    }


def line(name, size, figure):
    value = f"{figure.value:,.{0 if figure.value >= 100 else 1 if figure.value >= 10 else 2}f}"
    text = f"{name:<12}{size:>8,}  {figure.title:<64}{value:>9} {figure.unit:<4}"
    if figure.met is None:
        return text.rstrip()
    target = f"≥ {figure.at_least:g}" if figure.at_most is None else f"≤ {figure.at_most:g}"
    return f"{text}{target:<8}{'met' if figure.met else 'MISSED'}"


def describe_machine():
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "cores": psutil.cpu_count(),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
        "python": platform.python_version(),
        "shards": settings.SHARDS,
    }


def describe_server():
    from tests.benchmarks.bench import ask

    return {name: ask(f"SHOW {name}") for name in ("server_version", "fsync", "synchronous_commit")}


if __name__ == "__main__":
    try:
        main()
    except CannotRun as error:
        raise SystemExit(str(error)) from None
