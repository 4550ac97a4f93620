"""Formulas that are composed at random, as source text, and their verdicts beside NumPy's values.

usage: composed.py FIRST_SEED COUNT
"""

import collections
import random
import re
import sys
import warnings

import numpy as np
from scipy import special

import arcqk

NAMES = {"np": np, "special": special, "arcqk": arcqk}
UNARY = """sin cos tan tanh sinh cosh arctan arcsinh arcsin arccos arccosh arctanh exp exp2 expm1
           log log2 log10 log1p sqrt cbrt square abs fabs sign floor ceil rint negative
           reciprocal deg2rad degrees""".split()
BINARY = "add subtract multiply divide power hypot arctan2 logaddexp minimum maximum".split()
COMPARISONS = "< <= > >=".split()
ORDERS = "None 1 2 3 0.5 0 -1 np.inf -np.inf".split()
MATRIX_ORDERS = "None 'fro' 1 -1 np.inf -np.inf".split()

# A field is the Composer's method of that name: {a} is a number or an array of them, {b} another
# that broadcasts with it, {c} a condition that does, {axis} one of a's, and so on.
DOCUMENTED = [
    "np.{unary}({a})", "np.{binary}({a}, {b})", "special.{special}({a})", "{a} {operator} {b}",
    "{b} {operator} {a}", "{a} ** {integer}", "-{a}", "abs({a})", "{a} {comparison} {b}",
    "np.floor({a}) == np.floor({b})", "np.sign({b}) != np.sign({a})", "{c} == {c}", "{a} != 0",
    "{b} {comparison} {a}", "{c} & {c}", "{c} | {c}", "{c} ^ {c}", "~{c}", "{c} * {a}", "{a} + {c}",
    "{c} * {c}", "{c}.astype(float)", "np.logical_{logic}({a}, {c})", "np.logical_not({a})",
    "np.where({c}, {a}, {b})", "arcqk.where({c}, {b}, {a})", "np.where({a} > 0, {c}, {c})",
    "np.clip({a}, {b}, {b})", "np.clip({b}, {a}, None)", "{a}.clip(-0.5, {b})",
    "np.{reduction}({a}, {along})", "{a}.{reduction}({along})", "np.{counting}({c}, {along})",
    "{c}.{counting}({along})", "np.cumsum({a}, {axis})", "np.cumsum({c})", "np.cumprod({a})",
    "{a}[{key}]", "{c}[{key}]", "{a}.T", "{a}.reshape(-1, 1)", "{a}[..., None]",
    "np.roll({a}, 1, {axis})", "np.flip({a}, {axis})", "np.diff({a}, axis={axis})",
    "np.stack([{a}, {same}], {axis})", "np.stack([{c}, {same}])", "np.tile({a}, 2)",
    "np.concatenate([{a}, {same}], {axis})", "np.column_stack([{a}, {same}])",
    "np.hstack([{a}, {same}])", "np.vstack([{same}, {a}])", "np.triu({squares})",
    "np.diag({vector})", "np.moveaxis({a}, {axis}, 0)", "sum({vector})", "np.zeros_like({a}) + {b}",
    "{a} @ {factor}", "{vector} @ {squares}", "np.dot({a}, {factor})", "{vector}.dot({vector})",
    "np.inner({a}, {b})", "np.outer({a}, {vector})", "np.kron({vector}, {a})",
    "np.tensordot({squares}, {vector}, 1)", "np.cross({triples}, {triples})", "np.trace({squares})",
    "{squares}.trace(0, -2, -1)", "np.polyval({vector}, {a})", "np.einsum({einsum})",
    "np.einsum({einsum})", "np.linalg.det({squares})", "np.linalg.inv({squares})",
    "np.linalg.solve({squares}, {right_side})", "np.linalg.matrix_power({squares}, {integer})",
    "np.linalg.norm({a})", "np.linalg.norm({vector}, {order})",
    "np.linalg.norm({a}, {order}, {axis}, {flag})",
    "np.linalg.norm({squares}, {matrix_order}, {two_axes}, {flag})",
    # NumPy 1 lacks these, so that they drop out there.
    "np.vecdot({a}, {b}, axis={axis})", "np.linalg.vecdot({a}, {same})", "{squares}.mT",
    "np.matvec({squares}, {vectors})", "np.vecmat({vectors}, {squares})",
    "np.linalg.vector_norm({a}, ord={order}, {along})", "np.linalg.cross({triples}, {triples})",
    "np.linalg.matrix_norm({squares}, ord={matrix_order})", "np.linalg.trace({squares})",
]

# These may be refused.
DOUBTFUL = [
    "{c} + {c}", "{c} @ {c}", "np.dot({c}, {c})", "np.diff({c})", "np.array_equal({a}, {a})",
    "np.isclose({a}, {b})", "np.sort({a})", "np.median({a})", "np.round({a}, 1)", "{a} % {b}",
    "np.sum({a}, dtype=int)", "{a}.astype(int)", "~(1 * {c})", "(2 * {c}) & {c}",
    "np.count_nonzero({c})", "np.einsum('...,...', {c}, {c})", "np.einsum('i,i', {c}, {c})",
    "np.maximum({c}, {c}) + {c}", "np.linalg.norm({squares}, 2, (-2, -1))", "np.argmax({a})",
    "np.hypot.reduce({a})", "np.add.outer({c}, {c})", "np.gradient({vector})", "np.ptp({c})",
    "np.triu({c}) + {c}", "np.diag({c}) + {c}", "np.ones_like({c}) + {c}",
    "np.kron({c}, {c}) + {c}",
]

SHAKE = 1e-12  # a step must keep its value when the inputs move by this share, as rounding would
# The order of these sums, and fused products, decide whether terms cancel to exactly 0.
SUMS = re.compile(r" [-+@] |add|subtract|sum|mean|diff|dot|inner|cross|vec|trace|det|inv|solve|"
                  r"poly|matrix_power|var|std")
TOLERANCE = 1e-7
MOST_ENTRIES = 60


class Composer:
    """Writes a formula of p and d line by line, and tries each line on floats."""

    def __init__(self, seed):
        self.random, numbers = random.Random(seed), np.random.default_rng(seed)
        self.noise = numbers.normal
        self.x = numbers.normal(size=(self.size(), *self.shape(2)))
        self.data = [numbers.normal(size=self.shape(2)), numbers.random(self.shape(1)) < 0.5]

        def shaken(values, share):
            return (values * (1 + share * numbers.normal(size=np.shape(values))))[()]
        self.runs = [{**NAMES, "p": shaken(self.x, share), "d": shaken(self.data[0], share),
                      "flags": self.data[1]} for share in [0] + 12 * [SHAKE]]
        self.names, self.lines, self.is_documented = ["p", "d", "flags"], [], True
        self.uses_plain_arrays = self.random.random() < 0.25
        length = self.random.randint(2, 8)
        while len(self.lines) < length:
            self.try_line(DOUBTFUL if self.random.random() < 0.015 else DOCUMENTED)
        self.source = "\n    ".join(["def formula(p, d, flags):", *self.lines,
                                     f"return [{', '.join(self.names[3:])}]"])

    def try_line(self, idioms):
        self.target, self.rows = None, self.size()
        name = f"v{len(self.lines)}"
        try:
            line = self.random.choice(idioms).format_map(self)
            code = compile(line, name, "eval")
            values = [eval(code, run) for run in self.runs]
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError,
                np.linalg.LinAlgError):
            return
        first = np.asarray(values[0], float)
        if not (0 < first.size <= MOST_ENTRIES and np.abs(first).max() < 1e4):
            return
        if np.any((first != 0) & (np.abs(first) < SHAKE)):  # rounding decides whether it is 0
            return
        if np.abs(np.array(values, float) - first).max() < TOLERANCE / 10:
            is_rounded = SUMS.search(line) and np.asarray(values[0]).dtype == float
            for run, value in zip(self.runs, values):
                is_shaken = is_rounded and run is not self.runs[0]
                run[name] = value + SHAKE * self.noise(size=first.shape) if is_shaken else value
            self.names.append(name)
            self.lines.append(f"{name} = {line}")
            self.is_documented &= idioms is DOCUMENTED

    def __getitem__(self, field):
        choices = {
            "unary": UNARY, "binary": BINARY, "comparison": COMPARISONS, "order": ORDERS,
            "matrix_order": MATRIX_ORDERS, "special": ["erf", "erfc", "expit"],
            "operator": ["+", "-", "*", "/", "**"], "logic": ["and", "or", "xor"],
            "reduction": ["sum", "mean", "prod", "max", "min", "var", "std"],
            "counting": ["sum", "mean", "prod", "max", "any", "all"], "flag": [False, True],
            "integer": [-2, -1, 0, 1, 2, 3], "two_axes": [(-2, -1), (-1, -2)]}
        return self.random.choice(choices[field]) if field in choices else getattr(self, field)()

    def size(self):
        return self.random.choice([1, 2, 2, 3, 3, 4])

    def shape(self, most):
        return tuple(self.size() for _ in range(self.random.randint(0, most)))

    def broadcasting(self, shape):
        own = tuple(1 if self.random.random() < 0.25 else size for size in shape)
        return self.random.choice([own, own, own[1:], (), (self.size(), *own)])

    def value(self, kind, shape=None):
        """One of the values so far, whose entries are repeated or left out to fit the shape."""
        names = [name for name in self.names if np.asarray(self.runs[0][name]).dtype.kind == kind]
        name = self.random.choice(names + names[-2:])
        value = np.asarray(self.runs[0][name])
        if shape is not None and shape != value.shape:
            places = [self.random.randrange(value.size) for _ in range(int(np.prod(shape)))]
            name = f"np.ravel({name})[{places}].reshape({shape})[()]"
        shape = value.shape if shape is None else shape
        if self.target is None:
            self.target = shape
        if self.uses_plain_arrays and shape and self.random.random() < 0.3:
            return f"np.array([part for part in {name}])"
        return name

    def constant(self, shape):
        values = np.reshape([round(self.random.uniform(-2, 2), 2)
                             for _ in range(int(np.prod(shape)))], shape).tolist()
        return f"np.array({values})" if shape else f"({values})"

    def operand(self, shape):
        return self.constant(shape) if self.random.random() < 0.25 else self.value("f", shape)

    def a(self):
        return self.value("f", None if self.target is None else self.broadcasting(self.target))

    def b(self):
        return self.operand(self.broadcasting(self.target or self.shape(2)))

    def same(self):
        return self.operand(self.target)

    def c(self):
        if self.random.random() < 0.5:
            return f"({self.a()} > {self.constant(())})"
        return self.value("b", None if self.target is None else self.broadcasting(self.target))

    def axis(self):
        return self.random.randrange(-len(self.target), len(self.target))

    def along(self):
        axes = tuple(k for k in range(len(self.target)) if self.random.random() < 0.5)
        axis = self.random.choice([None, axes, *axes])
        return f"axis={axis}, keepdims={self['flag']}"

    def key(self):
        parts = ["0", "-1", ":", "::-1", "1:", ":1", "[0, -1]", "None"]
        return ", ".join(self.random.choice(parts) for _ in self.target) or "()"

    def factor(self):
        stack = self.random.choice([(), self.shape(1)])
        return self.operand(stack + self.target[-1:] + self.shape(1))

    def vector(self):
        return self.value("f", (self.rows,))

    def vectors(self):
        return self.operand(self.broadcasting((self.rows,)) + (self.rows,))

    def triples(self):
        return self.value("f", self.broadcasting((self.rows,)) + (3,))

    def squares(self):
        stack = self.random.choice([(), (), (self.rows,), (2,), (2, 1)])
        matrices = self.value("f", (*stack, self.rows, self.rows))
        return self.random.choice([matrices, f"({matrices} + np.eye({self.rows}))"])

    def right_side(self):
        rows, stack = self.rows, self.broadcasting(self.target[:-2])
        return self.operand(self.random.choice([(rows,), (rows, rows), (*stack, rows),
                                                (*stack, rows, self.size())]))

    def einsum(self):
        sizes, stack = {letter: self.size() for letter in "ijkA"}, self.shape(2)
        subscripts, operands = [], []
        for _ in range(self.random.randint(1, 3)):
            letters = self.random.choices("ijkA", k=self.random.randint(0, 3))
            own = {letter: self.random.choice([1, size, size]) for letter, size in sizes.items()}
            shape = [own[letter] for letter in letters]
            if self.random.random() < 0.3:
                place = self.random.randint(0, len(letters))
                letters.insert(place, "...")
                shape[place:place] = self.broadcasting(stack)
            subscripts.append("".join(letters))
            operands.append(self.operand(tuple(shape)))
        kept = self.random.sample([*"ijkA", "..."], self.random.randint(0, 3))
        kept = "".join(part for part in kept if part in ",".join(subscripts))
        return ", ".join([repr(",".join(subscripts) + self.random.choice(["", "->" + kept])),
                          *operands])


def compare(formula, x, data=()):
    """"same", "differs", or the error by which the formula is refused."""
    residuals = arcqk.Residuals(x.shape)
    expected = np.concatenate([np.ravel(part) for part in formula(x.copy(), *data)]).astype(float)
    try:
        residuals.add(formula, [np.arange(len(x))], *(np.array([values]) for values in data))
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        return f"refused: {error}"
    found = residuals(x)
    is_same = found.shape == expected.shape and np.allclose(found, expected, TOLERANCE, TOLERANCE,
                                                            equal_nan=True)
    return "same" if is_same else "differs"


def verdicts(seeds):
    """The count of each outcome, and the sources of the formulas with a wrong one."""
    counts, faults = collections.Counter(), []
    for seed in seeds:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            made, names = Composer(seed), dict(NAMES)
            exec(made.source, names)
            verdict = compare(names["formula"], made.x, made.data)
        counts["documented" if made.is_documented else "doubtful", verdict.partition(":")[0]] += 1
        if verdict == "differs" or (verdict != "same" and made.is_documented):
            shapes = [np.shape(values) for values in (made.x, *made.data)]
            faults.append(f"With the shapes {shapes}, {verdict}\n{made.source}")
    return counts, faults


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    outcomes, wrong = verdicts(range(first, first + count))
    print(*wrong, dict(outcomes), sep="\n\n")
    sys.exit(bool(wrong))
