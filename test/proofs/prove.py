"""Explores the protocol, proves the guard's theorems, and shows that each safety rule is missed if removed.

    python test/proofs/prove.py [cases] [theorems] [removals] [deep] [--only TEXT]

With no arguments it runs the first three, as CI does. See docs/safety.md.
"""

import argparse
import os
import sys
import time

os.environ["CAV_CORRIDOR_PLAIN"] = "1"  # machine code can neither be patched nor given unknowns

from cases import CASES, DEEP
from explorer import Explorer, Violation
from removals import REMOVALS


def explore(name):
    return f"{Explorer((CASES | DEEP)[name]).run():,} states"


def prove(name):
    import symbolic
    import theorems

    try:
        return f"{theorems.prove(name)} paths"
    except symbolic.Unproven as failure:
        raise Violation(str(failure)) from None


def remove(name):
    removal = REMOVALS[name]
    check = explore if removal.check in CASES | DEEP else prove
    try:
        with removal.applied():
            check(removal.check)
    except Violation as violation:
        if removal.outcome not in str(violation).splitlines()[0]:
            raise
        return f"is missed by {removal.check!r}", violation
    raise Violation(f"{removal.check!r} passes without it")


def theorem_names():
    from theorems import THEOREMS

    return THEOREMS


GROUPS = {
    "cases": (lambda: CASES, explore),
    "theorems": (theorem_names, prove),
    "removals": (lambda: REMOVALS, remove),
    "deep": (lambda: DEEP, explore),
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", default=list(GROUPS)[:3])
    parser.add_argument(
        "--only", nargs="+", default=[""], metavar="TEXT", help="checks with this in their name"
    )
    parser.add_argument("--stories", action="store_true", help="show what goes wrong without each rule")
    args = parser.parse_args()
    if unknown := set(args.groups) - GROUPS.keys():
        parser.error(f"there is no group {unknown.pop()!r}; choose from {', '.join(GROUPS)}")
    checks = [
        (check, name)
        for names, check in map(GROUPS.get, args.groups)
        for name in names()
        if any(text in name for text in args.only)
    ]
    failures = 0 if checks else 1
    for check, name in checks:
        started = time.process_time()
        try:
            result = check(name)
        except Violation as violation:
            failures += 1
            print(f"FAILED {name}: {violation}", flush=True)
            continue
        result, story = (result, None) if isinstance(result, str) else result
        print(f"ok     {name}: {result} ({time.process_time() - started:.1f} s)", flush=True)
        if story and args.stories:
            print(story)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
