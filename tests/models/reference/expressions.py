"""As much of the expression language as the random models use, in exact numbers."""
import re
from functools import cache

TOKEN = re.compile(r"'[^']*'|cycle\(|[A-Za-z_][\w.]*|&&|\|\||!=?")
SPELLING = {"&&": " and ", "||": " or ", "!": " not ", "!=": "!=", "cycle(": "cycle("}


@cache
def translated(text):
    def word(match):
        token = match.group()
        return token if token[0] == "'" else SPELLING.get(token, f"read({token!r})")

    if choice := re.fullmatch(r"(.*)\?(.*):(.*)", text):
        text = "({1}) ¿ ({0}) ¡ ({2})".format(*choice.groups())
    python = TOKEN.sub(word, text).replace("¿", "if").replace("¡", "else")
    return compile(python.strip(), text, "eval")


class Expressions:
    def __init__(self):
        self.draws, self.returned, self.last_draw = {}, {}, None

    def value(self, expression, place, read):
        """Each place has its own position in a `cycle`."""
        def cycle(values):
            if self.returned.get(place):
                value = self.returned[place].pop()
            else:
                self.draws[place] = self.draws.get(place, -1) + 1
                value = values[self.draws[place] % len(values)]
            self.last_draw = None if "?" in expression else (place, value)
            return value

        self.last_draw = None
        if not isinstance(expression, str):
            return expression
        return eval(translated(expression), {"read": read, "cycle": cycle})

    def put_back(self, draw):
        if draw:
            self.returned.setdefault(draw[0], []).append(draw[1])

    def run(self, statements, place, read, write, observe):
        for index, statement in enumerate(filter(None, (statements or "").split(";"))):
            if call := re.fullmatch(r"\s*observe\((\w+), (.*)\)", statement):
                observe(call[1], self.value(call[2], (place, index), read))
                continue
            name, adds, right = re.fullmatch(r"\s*(\w+) (\+?)= (.*)", statement).groups()
            write(name, self.value(right, (place, index), read) + (read(name) if adds else 0))
