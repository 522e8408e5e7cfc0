"""A covering array: few cases in which every two levels meet, unless they cannot."""

import random
from collections import Counter
from itertools import combinations, product


def pairs_in(case):
    return set(combinations(sorted(case.items()), 2))


def every_pair(factors):
    levels = sorted((factor, level) for factor, own in factors.items() for level in own)
    return [(a, b) for a, b in combinations(levels, 2) if a[0] != b[0]]


class Rules:
    """`factors` lists the levels of each, and `clashes` the pairs of (factor, level) that no case may hold."""

    def __init__(self, factors, clashes):
        self.factors, self.clashes = factors, clashes
        self._against = {(factor, level): {} for factor, own in factors.items() for level in own}
        for pair in clashes:
            for one, (factor, level) in (pair, pair[::-1]):
                self._against[one].setdefault(factor, set()).add(level)
        self._ruled = [factor for factor, own in factors.items() if any(self._against[factor, x] for x in own)]

    def _narrowed(self, left, factor, level):
        return left | {
            other: [each for each in left[other] if each not in barred]
            for other, barred in self._against[factor, level].items()
        } | {factor: [level]}  # fmt: skip

    def _solvable(self, left, undecided):
        if not undecided:
            return True
        factor = min(undecided, key=lambda each: len(left[each]))
        rest = [each for each in undecided if each != factor]
        return any(self._solvable(self._narrowed(left, factor, level), rest) for level in left[factor])

    def allow(self, levels):
        """Whether some whole case holds these (factor, level)."""
        left = self.factors
        for factor, level in levels:
            if level not in left[factor]:
                return False
            left = self._narrowed(left, factor, level)
        # A level that clashes with nothing settles its factor.
        return self._solvable(left, [x for x in self._ruled if all(self._against[x, each] for each in left[x])])

    def completed(self, pair, order=None, gain=lambda case, level: 0):
        """A case with `pair`. Each other factor takes the level that gains most, or else its first."""
        case = dict(pair)
        for factor in order or self.factors:
            if factor not in case:
                ranked = sorted(self.factors[factor], key=lambda level: -gain(case, (factor, level)))
                case[factor] = next(x for x in ranked if self.allow([*case.items(), (factor, x)]))
        return {factor: case[factor] for factor in self.factors}


def cover(rules, seed, tries=6):
    """Greedy, after Cohen and others' AETG: each case is the best of some tries."""
    draw, cases, sizes = random.Random(seed), [], {factor: len(own) for factor, own in rules.factors.items()}
    missing = {pair for pair in every_pair(rules.factors) if rules.allow(pair)}

    def gain(case, level):
        return sum((min(level, other), max(level, other)) in missing for other in case.items())

    while missing:
        # The factors with most levels set the number of cases, so they go first.
        hardest = sorted(missing, key=lambda pair: (-sizes[pair[0][0]] * sizes[pair[1][0]], pair))[: 3 * tries]
        found = [
            rules.completed(draw.choice(hardest), sorted(sizes, key=lambda x: -sizes[x] - 3 * draw.random()), gain)
            for _ in range(tries)
        ]
        cases.append(max(found, key=lambda case: len(pairs_in(case) & missing)))
        missing -= pairs_in(cases[-1])
    return _thinned(rules, cases)


def copies(rules, cases, levels):
    """Few more cases in which new `levels` meet all others: copies that take some of them, and then plain cases."""
    missing = {pair for pair in every_pair(rules.factors) if set(pair) & set(levels) and rules.allow(pair)}
    missing -= set().union(*map(pairs_in, cases))
    choices = [dict(each) for count in range(len(levels)) for each in combinations(levels, count + 1)]
    changed = [case | choice for choice in choices for case in cases]
    offered = [(case, pairs_in(case) & missing) for case in changed if not pairs_in(case) & rules.clashes]
    found = []

    def gain(case, level):
        return sum((min(level, other), max(level, other)) in missing for other in case.items())

    while missing:
        best, pairs = max(offered, key=lambda each: len(each[1] & missing))
        if len(pairs & missing) < len(pairs_in(plain := rules.completed(min(missing), gain=gain)) & missing) / 2:
            best = cases[0] | plain
        found.append(best)
        missing -= pairs_in(best)
    return found


def spared(rules, cases, first, factors):
    """From the case `first` on, those factors take their plainest level wherever no pair is lost by it."""
    cases, counts = list(cases), Counter(pair for case in cases for pair in pairs_in(case))
    for number, factor in product(range(first, len(cases)), factors):
        plain = cases[number] | {factor: rules.factors[factor][0]}
        old, new = pairs_in(cases[number]), pairs_in(plain)
        if all(counts[pair] > 1 for pair in old - new):
            counts.subtract(old)
            counts.update(new)
            cases[number] = plain
    return cases


def _thinned(rules, cases):
    """Without the cases, and with the plainest level in place of those, whose pairs all meet elsewhere too."""
    counts, kept = Counter(pair for case in cases for pair in pairs_in(case)), []
    for case in cases:
        counts.subtract(pairs_in(case))
        if not (needed := {level for pair in pairs_in(case) if not counts[pair] for level in pair}):
            continue
        kept.append(rules.completed(sorted(needed)))
        counts.update(pairs_in(kept[-1]))
    return kept
