"""Seeded random programs, each written in the model's language and in Python side by side."""
import os
import random

import pytest

from support import result


class Writer(random.Random):
    """Every method gives a pair of texts. Values stay whole and small, so both are exact."""

    def value(self, names, depth=2):
        form = self.randrange(9) if depth else 0
        if form < 2:
            return (self.choice(names + ["p", str(self.randrange(9))]),) * 2
        (a, python_a), (b, python_b) = self.value(names, depth - 1), self.value(names, depth - 1)
        symbol = self.choice(["+", "-", "*", "<", ">=", "==", "!="])
        return self.choice([
            (f"({a} {symbol} {b})", f"int({python_a} {symbol} {python_b})"),
            (f"({a} {symbol} {b})", f"int({python_a} {symbol} {python_b})"),
            (f"({a} && !{b})", f"int(bool({python_a} and not {python_b}))"),
            (f"({a} || {b})", f"int(bool({python_a} or {python_b}))"),
            (f"({a} > 3 ? {b} : x)", f"({python_b} if {python_a} > 3 else x)"),
            (f"row[abs({a}) % 3]", f"row[abs({python_a}) % 3]"),
            (f"grid[abs({a}) % 2][abs({b}) % 3]",
             f"grid[abs({python_a}) % 2][abs({python_b}) % 3]"),
            (f"sum(grid[abs({a}) % 2])", f"sum(grid[abs({python_a}) % 2])"),
            (f"(size(items) ? pop(items) : {a})", f"(items.pop(0) if items else {python_a})"),
            (f"(size(items) ? items[size(items) - 1] : {a})",
             f"(items[-1] if items else {python_a})"),
            ("(argmax(row) + min(row))", "(row.index(max(row)) + min(row))"),
            (f"find(items, {self.choice(names)})",) * 2])

    def simple(self, names):
        text, python = self.value(names)
        text, python = f"abs({text}) % 11", f"abs({python}) % 11"
        name, index = self.choice("xy"), self.choice(names)
        return self.choice([
            (f"{name} = {text}", f"{name} = {python}"),
            (f"{name} -= {text}", f"{name} -= {python}"),
            (f"{name}++", f"{name} += 1"),
            (f"row[abs({index}) % 3] += {text}", f"row[abs({index}) % 3] += {python}"),
            (f"grid[1][abs({index}) % 3] = {text}", f"grid[1][abs({index}) % 3] = {python}"),
            (f"fill(grid[0], {text})", f"grid[0] = [{python}] * 3"),
            (f"push(items, {text})", f"items.append({python})"),
            (f"insert(items, floor(size(items) / 2), {index})",
             f"items.insert(len(items) // 2, {index})"),
            ("if (size(items) > 2) remove(items, 1)", "if len(items) > 2: items.pop(1)")])

    def block(self, names, depth, in_loop=False):
        texts, lines, names = [], [], list(names)
        for _ in range(self.randint(1, 5)):
            form, local = self.randrange(9) if depth else 8, f"v{self.getrandbits(40)}"
            test, python_test = self.value(names)
            if form == 0:
                (yes, python_yes), (no, python_no) = (
                    self.block(names, depth - 1, in_loop) for _ in range(2))
                texts.append(f"if ({test}) {{ {yes} }} else {{ {no} }}")
                lines += [f"if {python_test}:", *python_yes, "else:", *python_no]
            elif form <= 2:
                body, python_body = self.block(names + [local], depth - 1, True)
                texts.append(f"for (let {local} = 0; {local} < 4; {local}++) {{ {body} }}")
                lines += [f"for {local} in range(4):", *python_body]
            elif form == 3:
                texts.append(f"let {local} = {test}")
                lines.append(f"{local} = {python_test}")
                names.append(local)
            elif form == 4 and in_loop:
                jump = self.choice(["break", "continue"])
                texts.append(f"if ({test}) {jump}")
                lines.append(f"if {python_test}: {jump}")
            else:
                text, python = self.simple(names)
                texts.append(text)
                lines.append(python)
        return "; ".join(texts), [" " + line for line in lines]


def find(items, value):
    return items.index(value) if value in items else -1


@pytest.mark.parametrize("seed", range(40 if os.environ.get("DESEXP_SANITIZE") else 200))
def test_the_machine_agrees_with_python(seed):
    text, lines = Writer(seed).block(["x", "y"], 3)
    state = {"x": 1, "y": 2, "row": [3, 1, 2], "grid": [[1, 0, 4], [2, 5, 3]]}
    finals = ["x", "y", "size(items)", "sum(items)", "find(items, 3)", "row[0]", "row[2]",
              "grid[0][1]", "grid[1][2]"]
    model = {"type": "event_graph", "state": {**state, "items": {"list": [4]}},
             "start": [{"for": {"k": 3}, "schedule": "Go", "after": "k"}],
             "events": {"Go": {"do": text}},
             "metrics": {"mean_x": {"time_average": "x"},
                         "mean_mix": {"time_average": "y + row[1] + size(items)"},
                         **{name: {"final": name} for name in finals}}}
    found = result({"parameters": {"p": 5}, "model": model,
                    "run": {"horizon": 3, "replications": 1}})["scenarios"][0]["metrics"]

    scope = {**state, "items": [4], "p": 5, "find": find, "size": len}
    wanted = {"mean_x": 0, "mean_mix": 0}
    for _ in range(3):
        exec("\n".join(["if True:", *lines]), scope)
        wanted["mean_x"] += scope["x"] / 3
        wanted["mean_mix"] += (scope["y"] + scope["row"][1] + len(scope["items"])) / 3
    wanted.update({name: eval(name, scope) for name in finals})
    assert {name: metric["mean"] for name, metric in found.items()} == pytest.approx(wanted), text
