import re

from support import ROOT

LAYERS = [["base"], ["kernel", "random", "stats", "theory"], ["lang"], ["models"], ["experiment"],
          ["input"], ["output"], ["api"], ["cli"]]
HEIGHT = {folder: height for height, row in enumerate(LAYERS) for folder in row}


def test_includes_point_down():
    upward = []
    for path in (ROOT / "src").rglob("*.[ch]"):
        own = path.relative_to(ROOT / "src").parts[0]
        for folder in re.findall(r'#include "(\w+)/', path.read_text()):
            if folder != own and HEIGHT.get(folder, -1) >= HEIGHT[own]:
                upward.append((path.name, folder))
    assert not upward
