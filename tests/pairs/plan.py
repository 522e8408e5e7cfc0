"""The cases of the suite."""

from functools import cache

from pairs.covering import Rules, cover, every_pair, pairs_in
from pairs.features import FACTORS

SEED = 3
LEVELS = {factor: list(levels) for factor, levels in FACTORS.items()}


def _listed(levels):
    return [levels] if isinstance(levels, str) else levels


# The pairs that mean nothing, such as keys without a joint.
SENSELESS = {
    tuple(sorted([(factor, name), (other, level)]))
    for factor, levels in FACTORS.items()
    for name, own in levels.items()
    for other, needed in own.needs.items()
    for level in LEVELS[other]
    if level not in _listed(needed)
}
# The pairs that damx refuses, with words of its message.
REFUSED = {
    tuple(sorted([(factor, name), (other, level)])): words
    for factor, levels in FACTORS.items()
    for name, own in levels.items()
    for other, (barred, words) in own.refused.items()
    for level in _listed(barred)
}
SLOW = {
    tuple(sorted([(factor, name), (other, level)]))
    for factor, levels in FACTORS.items()
    for name, own in levels.items()
    for other, slow in own.slow.items()
    for level in _listed(slow)
}
SENSIBLE, ACCEPTED = Rules(LEVELS, SENSELESS), Rules(LEVELS, SENSELESS | set(REFUSED))


@cache
def cases():
    return cover(Rules(LEVELS, SENSELESS | set(REFUSED) | SLOW), SEED) + [ACCEPTED.completed(x) for x in sorted(SLOW)]


@cache
def refusals():
    """For each pair that makes sense but cannot run: the plainest case with it, and the words that may refuse it."""
    found = {}
    for pair in every_pair(LEVELS):
        if not ACCEPTED.allow(pair) and SENSIBLE.allow(pair):
            case = SENSIBLE.completed(pair)
            found[pair] = case, [REFUSED[each] for each in sorted(pairs_in(case)) if each in REFUSED]
    return found


def in_words(case):
    return ", ".join(f"{factor}={level}" for factor, level in case.items() if level != LEVELS[factor][0])
