"""Seeded random programs in the part of the language that Nemo reads as we do."""

import random
from itertools import pairwise

VARIABLES = ["?a", "?b", "?c", "?d"]


def random_program(seed):
    """The text of a stratified program, and its derived predicates."""
    chance = random.Random(seed)
    constants = [f"<http://e.example/{number}>" for number in range(chance.randint(4, 9))]
    lower = {"e": 2, "f": 2, "u": 1, "t": 3}
    lines = [
        f"{name}({', '.join(chance.choices(constants, k=arity))}) ."
        for name, arity in lower.items()
        for _ in range(chance.randint(1, 2 + 3 * arity))
    ]
    derived = []
    for layer in range(3):
        own = {f"p{layer}_{number}": chance.choice([1, 2, 2, 2, 3]) for number in range(chance.randint(1, 3))}
        for name, arity in own.items():
            lines.append(_rule(chance, name, arity, lower, lower, constants))
            lines += [_rule(chance, name, arity, lower | own, lower, constants) for _ in range(chance.randint(0, 2))]
            if arity > 1:
                lines += _closure_rules(chance, name, arity)
        lower |= own
        lines.append(_count(chance, f"n{layer}", lower, constants))
        derived += [*own, f"n{layer}"]
    return "\n".join(lines), derived


def random_recursion(seed):
    """One recursion of many rounds through `p`, `q`, `r` and `w`, over relations whose facts differ in height."""
    chance = random.Random(seed)
    constants = [f"<http://e.example/{number}>" for number in range(12)]
    lower, own = {"e": 2, "f": 2, "u": 1, "t": 3}, {"w": 3, "r": 1, "q": 2, "p": 2}
    lines = [f"e({a}, {b}) ." for a, b in pairwise(constants)]
    lines += [
        f"{name}({', '.join(chance.choices(constants, k=arity))}) ."
        for name, arity in (("f", 2), ("u", 1), ("t", 3))
        for _ in range(3 * arity)
    ]
    lines += [
        "f(?a, ?c) :- f(?b, ?a), e(?b, ?c), ~u(?b) .",
        f"p({constants[0]}, ?a) :- u(?a) .",
        "q(?c, ?b) :- p(?a, ?b), e(?a, ?c) . w(?a, ?b, ?c) :- q(?a, ?b), f(?b, ?c) . r(?a) :- w(?a, _, _) .",
        "p(?a, ?b) :- q(?a, ?b) . p(?a, ?a) :- r(?a), u(?a) .",
    ]
    for name in chance.choices(list(own), k=4):
        lines.append(_rule(chance, name, own[name], lower | own, lower, constants))
    return "\n".join(lines)


def random_keys(seed):
    """Rules that compare two records on several conditions, some of them recursive, and the derived predicates."""
    chance = random.Random(seed)
    records, values = ([f"<http://e.example/{kind}{n}>" for n in range(size)] for kind, size in (("r", 30), ("v", 4)))
    lines = [f"u({record}) ." for record in chance.sample(records, 20)]
    lines += [f"e({', '.join(chance.choices(values, k=2))}) ." for _ in range(2)]
    for field, most in enumerate([1, 1, 1, 1, 2, 3]):
        for record in records:
            lines += [f"f{field}({record}, {value}) ." for value in chance.sample(values, chance.randint(1, most))]
    lines += [f"g({record}, {other}) ." for record in records for other in chance.sample(records, 1)]
    lines += [f"s({term}, {term}) ." for term in (*records, *values)]
    lines += ["s(?x, ?y) :- e(?x, ?y) . s(?y, ?x) :- s(?x, ?y) . s(?x, ?z) :- s(?x, ?y), s(?y, ?z) ."]
    conditions = [
        *["f{p}(?a, ?x{n}), f{p}(?b, ?x{n})"] * 4,
        "f{p}(?a, ?x{n}), f{q}(?b, ?x{n}), ~e(?x{n}, _)",
        "f{p}(?a, ?x{n}), f{p}(?b, ?y{n}), s(?x{n}, ?y{n})",
        "g(?a, ?x{n}), g(?b, ?y{n}), s(?x{n}, ?y{n})",
        "f{p}(?a, ?x{n}), f{q}(?b, ?y{n}), e(?x{n}, ?y{n})",
        "f{p}(?a, ?x{n}), f{p}(?b, ?y{n}), STR(?x{n}) = STR(?y{n})",
        "g(?a, ?y{n}), f{p}(?y{n}, ?x{n}), g(?b, ?z{n}), f{p}(?z{n}, ?x{n})",
    ]
    heads = {"k": "?a, ?b", "shown": "?a, ?b, ?x0", "n": "?a, #count(?b)", "s": "?a, ?b"}
    for name, terms in heads.items():
        body = [
            condition.format(n=n, p=chance.randrange(6), q=chance.randrange(6))
            for n, condition in enumerate(chance.choices(conditions, k=chance.randint(2, 5)))
        ]
        body += chance.sample(["u(?a)", "~u(?b)", "?a != ?b", "f5(?b, ?other)"], chance.randint(0, 2))
        lines.append(f"{name}({terms}) :- {', '.join(chance.sample(body, len(body)))} .")
    return "\n".join(lines), list(heads)


def _body(chance, positive, negative, constants):
    atoms, bound = [], []
    for _ in range(chance.choice([1, 2, 2, 3])):
        # Later predicates are the derived ones, which are worth reading more often.
        name = chance.choices(list(positive), range(1, len(positive) + 1))[0]
        terms = chance.sample(VARIABLES, positive[name])
        terms = [chance.choice([*constants, *VARIABLES, "_", "_"]) if chance.random() < 0.2 else t for t in terms]
        terms[0] = terms[0] if bound else "?a"
        bound += [term for term in dict.fromkeys(terms) if term in VARIABLES and term not in bound]
        atoms.append(f"{name}({', '.join(terms)})")
    if chance.random() < 0.4:
        name = chance.choice(list(negative))
        choices = [*bound, *bound, *bound, "_", chance.choice(constants)]
        terms = [chance.choice(bound), *chance.choices(choices, k=negative[name] - 1)]
        chance.shuffle(terms)
        atoms.append(f"~{name}({', '.join(terms)})")
    if len(bound) > 1 and chance.random() < 0.25:
        atoms.append("{} != {}".format(*chance.sample(bound, 2)))
    return ", ".join(atoms), bound


def _rule(chance, name, arity, positive, negative, constants):
    body, bound = _body(chance, positive, negative, constants)
    terms = chance.sample(bound, min(arity, len(bound)))
    terms += chance.choices([*bound, chance.choice(constants)], k=arity - len(terms))
    return f"{name}({', '.join(terms)}) :- {body} ."


def _closure_rules(chance, name, arity):
    first, second = chance.sample(range(arity), 2)

    def atom(start, end):
        terms = ["?k"] * arity
        terms[first], terms[second] = start, end
        return f"{name}({', '.join(terms)})"

    symmetry = f"{atom('?y', '?x')} :- {atom('?x', '?y')} ."
    transitivity = f"{atom('?x', '?z')} :- {atom('?x', '?y')}, {atom('?y', '?z')} ."
    return chance.choice([[], [symmetry], [transitivity], [symmetry, transitivity], [symmetry, transitivity]])


def _count(chance, name, predicates, constants):
    body, bound = _body(chance, predicates, predicates, constants)
    chance.shuffle(bound)
    counted = chance.randint(1, min(2, len(bound)))
    keys = bound[counted : counted + chance.randint(1, 2)] or [constants[0]]
    return f"{name}({', '.join(keys)}, #count({', '.join(bound[:counted])})) :- {body} ."
