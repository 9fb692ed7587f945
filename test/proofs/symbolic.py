"""Runs ordinary Python arithmetic on unknown real numbers, once for each way through its branches."""

import math
from types import SimpleNamespace
from unittest.mock import patch

import z3

EFFORT = 30_000_000  # Z3's own count of work, which does not depend on the machine


class Unproven(Exception):
    """With a counterexample, if the solver has one."""


class _Run:
    """One way through the code: the branches to take, and all that is known on that way."""

    current = None

    def __init__(self, branches):
        self.branches, self.taken, self.facts = branches, {}, []


def assume(*conditions):
    _Run.current.facts += map(formula, conditions)


def formula(condition):
    return condition.term if isinstance(condition, Condition) else z3.BoolVal(condition)


def either(*conditions):
    return Condition(z3.Or(*map(formula, conditions)))


def both(*conditions):
    return Condition(z3.And(*map(formula, conditions)))


def implies(premise, conclusion):
    return Condition(z3.Implies(formula(premise), formula(conclusion)))


class Condition:
    def __init__(self, term):
        self.term = term

    def __bool__(self):
        run = _Run.current
        if (key := self.term.sexpr()) not in run.taken:
            if len(run.taken) == len(run.branches):
                run.branches.append(True)
            run.taken[key] = run.branches[len(run.taken)]
            run.facts.append(self.term if run.taken[key] else z3.Not(self.term))
        return run.taken[key]


def term(value):
    return value.term if isinstance(value, Real) else z3.RealVal(value)


def is_infinite(value):
    return isinstance(value, float) and math.isinf(value)


def _operator(apply, wrap, meets_infinity=True):
    """Beside an infinity, any real number acts as 0 does."""

    def method(self, other):
        if meets_infinity and is_infinite(other):
            return apply(0.0, other)
        return wrap(apply(self.term, term(other)))

    return method


def _real(value):
    return Real(value)


class Real:
    def __init__(self, term):
        self.term = term

    __add__ = __radd__ = _operator(lambda a, b: a + b, _real)
    __sub__ = _operator(lambda a, b: a - b, _real)
    __rsub__ = _operator(lambda a, b: b - a, _real)
    __mul__ = __rmul__ = _operator(lambda a, b: a * b, _real, meets_infinity=False)
    __truediv__ = _operator(lambda a, b: a / b, _real, meets_infinity=False)
    __rtruediv__ = _operator(lambda a, b: b / a, _real, meets_infinity=False)
    __lt__ = _operator(lambda a, b: a < b, Condition)
    __le__ = _operator(lambda a, b: a <= b, Condition)
    __gt__ = _operator(lambda a, b: a > b, Condition)
    __ge__ = _operator(lambda a, b: a >= b, Condition)
    __eq__ = _operator(lambda a, b: a == b, Condition)

    def __neg__(self):
        return Real(-self.term)

    def __pow__(self, power):
        return math.prod([self] * (power - 1), start=self)

    def __bool__(self):
        return bool(Condition(self.term != 0))


def unknowns(names):
    return [Real(z3.Real(name)) for name in names.split()]


def fresh():
    return Real(z3.FreshReal())


def opaque(name):
    """A function of which the solver knows only what is assumed. Its first argument may be infinite."""

    def call(first, *others):
        arguments = others if is_infinite(first) else (first, *others)
        sorts = [z3.RealSort()] * (len(arguments) + 1)
        return Real(z3.Function(f"{name}/{len(arguments)}", *sorts)(*map(term, arguments)))

    return call


def _choose(condition, one, other):
    if isinstance(condition, Condition):
        return Real(z3.If(condition.term, term(one), term(other)))
    return one if condition else other


def least(first, *others):
    for other in others:
        first = _choose(other < first, other, first)
    return first


def most(first, *others):
    for other in others:
        first = _choose(other > first, other, first)
    return first


def _root(value):
    root = fresh()
    assume(root >= 0, root * root == value)
    return root


def arithmetic_of(module):
    """In this context, the module's `min`, `max` and `math` take unknowns."""
    exact = SimpleNamespace(inf=math.inf, sqrt=_root)
    return patch.multiple(module, create=True, min=least, max=most, math=exact)


def prove(theorem):
    """`theorem` assumes, calls the code and returns a claim. Returns the number of ways that it holds on."""
    branches, possible, ways = [], False, 0
    while True:
        ways += 1
        _Run.current = run = _Run(branches)
        claim = formula(theorem())
        if not z3.is_true(claim):
            outcome, solver = _check([*run.facts, z3.Not(claim)])
            if outcome != z3.unsat:
                raise Unproven(f"false for {solver.model()}" if outcome == z3.sat else "the solver gave up")
            possible = possible or _check(run.facts)[0] == z3.sat
        while branches and not branches[-1]:
            branches.pop()
        if not branches:
            if not possible:
                raise Unproven("its assumptions contradict each other")
            return ways
        branches[-1] = False


def _check(facts):
    polynomial = z3.Probe("is-qfnra")(_goal(facts))
    solver = z3.Tactic("qfnra-nlsat").solver() if polynomial else z3.SimpleSolver()
    solver.set(rlimit=EFFORT)
    solver.add(facts)
    return solver.check(), solver


def _goal(facts):
    goal = z3.Goal()
    goal.add(facts)
    return goal
