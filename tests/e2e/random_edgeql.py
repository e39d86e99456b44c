"""Well-typed random queries on edgeql/schema.gel, which use the same few paths again and again."""

from dataclasses import dataclass, field, replace

LINKS = {
    "User": [
        (".friends", "User"),
        (".deck", "Card"),
        (".favourite", "Card"),
        ("[is User]", "User"),
    ],
    "Card": [(".owners", "User"), (".<favourite[is User]", "User")],
}
TEXTS = {"User": [".name", ".nickname"], "Card": [".name", ".label", ".tags"]}


@dataclass(frozen=True)
class Scope:
    #: Each is how a path can start, and the type there. An empty start is the subject.
    starts: tuple = (("User", "User"), ("Card", "Card"))
    texts: tuple = field(default=("'a'",))

    def focus(self, kind):
        others = tuple(start for start in self.starts if start[0])
        return replace(self, starts=(*others, ("", kind), ("", kind)))


class Queries:
    def __init__(self, dice):
        self.dice = dice
        self.names = 0

    def query(self):
        return "select " + self.dice.choice([self.text, self.shape])(Scope(), 3)

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def path(self, scope, least_steps=1):
        text, kind = self.dice.choice(scope.starts[-4:])
        for _ in range(max(self.dice.choice([0, 0, 1, 1, 2]), 0 if text else least_steps)):
            step, kind = self.dice.choice(LINKS[kind])
            text += step
        return text, kind

    def objects(self, scope, depth):
        path, kind = self.path(scope)
        if depth <= 0 or self.dice.random() < 0.5:
            return path, kind
        inner = scope.focus(kind)
        clause = self.dice.choice(
            [f"filter {self.truth(inner, depth - 1)}", "order by .name limit 1", ""]
        )
        return f"(select {self.dice.choice(['', '', 'detached '])}({path}) {clause})", kind

    def shape(self, scope, depth):
        objects, kind = self.objects(scope, depth - 1)
        inner = scope.focus(kind)
        element = self.dice.choice([self.text, self.text, self.shape] if depth > 1 else [self.text])
        return f"({objects}) {{ name, x := ({element(inner, depth - 1)}) }}"

    def truth(self, scope, depth):
        if self.dice.random() < 0.2:
            return f"(exists {self.objects(scope, depth)[0]})"
        operator = self.dice.choice(["=", "<", "?=", "?!=", "in"])
        return f"({self.text(scope, depth)} {operator} {self.text(scope, depth)})"

    def text(self, scope, depth):
        if depth <= 0:
            if self.dice.random() < 0.2:
                return self.dice.choice(scope.texts)
            path, kind = self.path(scope, least_steps=0)
            return path + self.dice.choice(TEXTS[kind])

        def text(within=scope):
            return self.text(within, depth - self.dice.choice([1, 1, 2]))

        def bind(form):
            name = self.name()
            if self.dice.random() < 0.3:
                source, inner = text(), replace(scope, texts=(name,))
            else:
                source, kind = self.objects(scope, depth - 1)
                inner = replace(scope, starts=(*scope.starts, (name, kind), (name, kind)))
            return form.format(name, source, text(inner))

        return self.dice.choice(
            [
                lambda: f"({text()} ++ {text()})",
                lambda: f"({text()} ++ {text()})",
                lambda: f"({text()} ?? {text()})",
                lambda: f"{{{text()}, {text()}}}",
                lambda: f"({text()}, {text()}).0",
                lambda: f"min({text()})",
                lambda: f"(<str>count({self.objects(scope, depth - 1)[0]}))",
                lambda: f"({text()} if {self.truth(scope, depth - 2)} else {text()})",
                lambda: f"(select {text()} filter {self.truth(Scope(), depth - 2)})",
                lambda: bind("(for {} in ({}) union ({}))"),
                lambda: bind("(for optional {} in ({}) select {})"),
                lambda: bind("(with {} := ({}) select {})"),
            ]
        )()
