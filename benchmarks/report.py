"""Tables, as reStructuredText, and the plot."""

from benchmarks.families import FAMILIES
from benchmarks.targets import ratio, ratio_text


def simple_table(rows):
    rows = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    rule = ["=" * width for width in widths]
    lines = [rule, rows[0], rule, *rows[1:], rule]
    return "\n".join("  ".join(cell.ljust(w) for cell, w in zip(line, widths)).rstrip() for line in lines)


def cell(result, clock="seconds"):
    if result.status == "over":
        return f"> {result.seconds:g}"
    return f"{getattr(result, clock):#.3g}".rstrip(".") if result.status == "ok" else result.status


def family_table(family, table):
    labels = list(next(iter(table.values())))
    compared = ["ratio"] * (len(labels) > 1)
    rows = [[family.parameter, *labels, *compared, "peak MB"]]
    for size, row in table.items():
        cells = [cell(row[label], family.clock) if label in row else "" for label in labels]
        cells += [ratio_text(ratio(row, clock=family.clock)) for _ in compared]
        rows.append([size, *cells, f"{row[labels[0]].megabytes:.0f}"])
    return simple_table(rows)


def plot(tables, path):
    """Time against size, for each family that has targets and numbers as its sizes."""
    from matplotlib.figure import Figure

    names = [name for name in tables if FAMILIES[name].targets and not isinstance(FAMILIES[name].sizes[0], str)]
    figure = Figure(figsize=(10, 3 * (len(names) + 2) // 3), layout="constrained")
    colours = {}
    for i, name in enumerate(names):
        family, table = FAMILIES[name], tables[name]
        axes = figure.add_subplot((len(names) + 2) // 3, 3, i + 1, yscale="log")
        axes.set(title=family.title, xlabel=family.parameter, ylabel="CPU seconds")
        for label in next(iter(table.values())):
            colour = colours.setdefault(label, f"C{len(colours)}")
            results = [(size, row[label]) for size, row in table.items() if label in row]
            done = [(size, r.seconds) for size, r in results if r.status == "ok" and r.seconds]
            over = [(size, r.seconds) for size, r in results if r.status == "over"][:1]
            axes.plot(*(zip(*done) if done else ([], [])), "o-", color=colour, label=label, markersize=3)
            if over:
                axes.plot(*zip(*done[-1:], *over), ":^", color=colour, markevery=[-1])
        axes.legend(fontsize="x-small", loc="lower right")
    figure.savefig(path, dpi=80)
