"""The reasons not to trust an estimate."""

from tannery.floor._round import LEAST_ROUNDS, Rounds

_MOST_ERROR, _MOST_REST, _MOST_LATE = 0.3, 0.5, 0.2
# The search's impulses end at 12 standard deviations, so it passes over sets that need nearly that many.
_LEAST_FER = 1e-20

NO_FAILURE = "No failure was found, so the FER is unknown."
UNSETTLED = f"The estimate has not settled: its standard error is over {_MOST_ERROR:.0%}."


def unsettled(error: float) -> bool:
    return error > _MOST_ERROR


def missed_sets(rounds: Rounds) -> bool:
    """Whether a further search may help."""
    return rounds.late > _MOST_LATE or rounds.rising


def about(rounds: Rounds, *, hurried: bool, splits: bool) -> tuple[str, ...]:
    if not rounds.fer:
        return (NO_FAILURE,)
    reasons = {
        UNSETTLED: unsettled(rounds.error),
        "Most failures lie beyond the sets that were found, so the FER may be higher.": rounds.rest
        > _MOST_REST,
        "The search was still finding sets that matter, so the FER may be higher.": rounds.late > _MOST_LATE,
        "Later rounds gave over twice the FER of earlier ones, so it may be higher still.": rounds.rising,
        f"There were fewer than {LEAST_ROUNDS} rounds, so the interval is unsure.": len(rounds)
        < LEAST_ROUNDS,
        "Time was too short for a full search and full rounds; give more seconds.": hurried,
        "The decoder counts no iterations, so there was no splitting to check for missed sets.": not splits,
        f"Below a FER of {_LEAST_FER:g} the search passes over sets.": rounds.fer < _LEAST_FER,
    }
    return tuple(sentence for sentence, applies in reasons.items() if applies)
