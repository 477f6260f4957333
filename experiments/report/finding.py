"""What a study found, in plain words, and no more than its runs bear out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from experiments.results.limits import Limit
from experiments.results.reading import Results
from experiments.results.rounding import counted, number
from experiments.results.standings import COST, Ranking, Standing, first_runs
from experiments.results.statistics import Estimate

_MOST_NAMED, _MOST_NOTES = 4, 5
_WITHIN = " within the limits"


@dataclass(frozen=True)
class Finding:
    """The answer for one case."""

    headline: str
    details: tuple[str, ...] = ()
    """By how much, and how surely."""
    cautions: tuple[str, ...] = ()
    winner: str | None = None
    """The policy that the runs show to be the cheapest within the limits, if they show one."""
    limited: bool = True
    """Whether the farm has any limit."""
    cheapest: tuple[str, float] | None = None
    """If no policy keeps the limits: the cheapest, and the share that it saves on the next."""


def finding_of(ranking: Ranking) -> Finding:
    """Which policy is the cheapest within the limits, by how much, and what to beware of."""
    if not ranking.contenders:
        if any(each.cost.n for each in ranking.standings):
            return Finding("Only a reference or a policy that pays for no stock has finished runs.")
        return Finding("No run finished, so there is nothing to compare.")
    leader, cautions = ranking.leader, (*_relaxations(ranking), *_unequal_terms(ranking))
    if leader is None:
        headline, cheapest = _none_within(ranking)
        return Finding(headline, _nearest_miss(ranking), cautions, cheapest=cheapest)
    headline, margin, settled = _verdict(ranking, leader)
    details = (margin, *_cheaper_but_over(ranking, leader))
    cautions = (*_near_the_limit(leader), *cautions)
    return Finding(headline, details, cautions, leader.policy if settled else None, bool(ranking.limits))


def overall(findings: Sequence[Finding]) -> str:
    """One sentence for all of a study's cases."""
    if len(findings) == 1:
        return findings[0].headline
    every = "both cases" if len(findings) == 2 else f"all {len(findings):,} cases"
    if len({each.headline for each in findings}) == 1:
        headline = findings[0].headline
        return f"In {every}, {headline[0].lower()}{headline[1:]}"
    if all(each.cheapest for each in findings):
        names, shares = zip(*(each.cheapest for each in findings if each.cheapest), strict=True)
        low, high = f"{min(shares):.1%}", f"{max(shares):.1%}"
        which = f"“{names[0]}” has" if len(set(names)) == 1 else "It depends on the case which has"
        by = low if low == high else f"{low} to {high}"
        return f"In {every}, no policy keeps within the limits. {which} the lowest mean cost, by {by}."
    within = _WITHIN * any(each.limited for each in findings)
    winners = [each.winner for each in findings if each.winner is not None]
    if not winners:
        return f"In no case do these runs single out a cheapest policy{within}."
    if len(set(winners)) > 1:
        return f"Which policy is the cheapest{within} depends on the case."
    where = every if len(winners) == len(findings) else f"{len(winners):,} of {len(findings):,} cases"
    return f"“{winners[0]}” is the cheapest policy{within} in {where}."


def extent(results: Results) -> str:
    """How large the study is, as in `50 turbines, 400 days, 20 replications, seed 1`."""
    study = results.study
    turbines = [case.scenario.farm.turbines for case in study.cases]
    days = [case.scenario.days for case in study.cases]
    parts = [
        (f"{min(sizes):,} to " if min(sizes) < max(sizes) else "") + counted(max(sizes), noun)
        for sizes, noun in ((turbines, "turbine"), (days, "day"))
    ]
    parts += [counted(len(study.cases), "case")] * (len(study.cases) > 1)
    return ", ".join([*parts, counted(study.replications, "replication"), f"seed {study.seed}"])


def shortfall(results: Results) -> str:
    """A sentence on the runs that the finding lacks, or nothing."""
    study, failed = results.study, len(results.failures)
    planned = len(study.cases) * len(study.policies) * study.replications
    waiting = planned - len(results.runs) - failed
    causes = [f"{failed:,} failed"] * (failed > 0) + [f"{waiting:,} not yet run"] * (waiting > 0)
    sentence = f"This rests on {len(results.runs):,} of {counted(planned, 'run')}: {', '.join(causes)}."
    return sentence if causes else ""


def twin_notes(results: Results, cases: Sequence[Ranking]) -> list[str]:
    """The distinct notes of the first replications. One that not all share names a run that has it."""
    sources: dict[str, list[str]] = {}
    for case, standing in (runs := first_runs(cases)):
        events = results.events(case.case.name, standing.policy, 0)
        for note in events.loc[events["event"] == "note", "detail"].unique():
            sources.setdefault(note, []).append(", ".join(filter(None, (f"“{standing.policy}”", case.title))))
    notes = [note if len(of) == len(runs) else f"Under {of[0]}: {note}" for note, of in sources.items()]
    return notes[:_MOST_NOTES]


def _verdict(ranking: Ranking, leader: Standing) -> tuple[str, str, bool]:
    """The headline, the sentence that bears it out, and whether it names a winner."""
    name, cost = _named([leader]), _a_day(leader.cost.mean, ranking)
    within = _WITHIN * bool(ranking.limits)
    rivals = [each for each in ranking.contenders if each is not leader and not each.over_limit]
    if not ranking.limits and not rivals:
        spread = f"{_interval(leader.cost, ranking.decimals)}, " * (leader.cost.n > 1)
        return (
            f"{name} costs {cost}.",
            f"That is its mean ({spread}{counted(leader.cost.n, 'replication')}).",
            False,
        )
    if leader.cost.n == 1:
        did = f"kept within them at {cost}{', the least that did' * bool(rivals)}"
        return (
            f"One replication can't tell which policy is the cheapest{within}."
            if len(ranking.contenders) > 1
            else f"One replication can't tell whether {name} keeps within the limits.",
            f"In that one, {name} {did if within else f'cost the least, {cost}'}. "
            "Intervals need two replications or more.",
            False,
        )
    if not rivals:
        verb = "is the only policy" if len(ranking.contenders) > 1 else "keeps"
        spread = f"{_interval(leader.cost, ranking.decimals)}, {counted(leader.cost.n, 'replication')}"
        return f"{name} {verb} within the limits.", f"It costs {cost} ({spread}).", True
    gaps = {each: each.minus(leader, COST) for each in rivals}
    close = [each for each in rivals if not gaps[each].low > 0]
    if not close:
        margin = _margin(rivals[0], gaps[rivals[0]], ranking.decimals)
        return f"{name} is the cheapest policy{within}.", f"It costs {cost}, {margin}.", True
    tied = _named([leader, *close])
    if all(gaps[each].low == gaps[each].high == 0 for each in close):
        return (
            f"{tied} tie as the cheapest{within}.",
            f"They cost the same in every run: {cost}.",
            False,
        )
    rival = max(close, key=lambda each: gaps[each].half_width > 0)
    return (
        f"These runs can't tell which of {tied} is the cheapest{within}.",
        f"{name} costs {cost}, {_margin(rival, gaps[rival], ranking.decimals)}. "
        "That may be chance; more replications would narrow it down.",
        False,
    )


def _margin(rival: Standing, gap: Estimate, decimals: int) -> str:
    if gap.n < 2:
        return f"and has too few replications in common with {_named([rival])} to compare"
    share = f", or {gap.mean / rival.cost.mean:.1%}," if rival.cost.mean > 0 else ""
    return (
        f"which is {number(gap.mean, decimals)}{share} less than {_named([rival])} "
        f"({_interval(gap, decimals)}, {gap.n:,} paired replications)"
    )


def _none_within(ranking: Ranking) -> tuple[str, tuple[str, float] | None]:
    """The headline, and the finding's `cheapest`."""
    headline = "No policy keeps within the limits."
    if len(ranking.contenders) < 2:
        return headline, None
    cheapest, runner_up = ranking.contenders[:2]
    if not (saved := runner_up.cost.mean - cheapest.cost.mean) > 0:
        return f"{headline} {_named([cheapest, runner_up])} tie as the cheapest.", None
    doubt = "" if runner_up.minus(cheapest, COST).low > 0 else ", though that may be chance"
    headline += f" The cheapest is {_named([cheapest])}, by {_a_day(saved, ranking)}{doubt}."
    return headline, (cheapest.policy, saved / runner_up.cost.mean)


def _nearest_miss(ranking: Ranking) -> tuple[str, ...]:
    nearest = min(
        ranking.contenders,
        key=lambda each: max(one.excess(each.of(one.indicator).mean) for one in each.limits),
    )
    cheapest, broken = ranking.contenders[0], filter(nearest.breaks, ranking.limits)
    sentences = [
        f"{_named([nearest])} comes nearest, at {_a_day(nearest.cost.mean, ranking)}. It breaks "
        f"{' and '.join(_how_often(nearest, limit) for limit in broken)}."
    ]
    if nearest.cost.n < 2:
        sentences.append("That is one replication, so it may be chance.")
    elif not nearest.surely_over:
        sentences.append("Its interval reaches under the limit, so more replications may clear it.")
    if cheapest is not nearest:
        cost = _a_day(cheapest.cost.mean, ranking)
        sentences.append(f"The lowest mean cost is that of {_named([cheapest])}, {cost}.")
    return tuple(sentences)


def _how_often(standing: Standing, limit: Limit) -> str:
    share = standing.of(limit.indicator).mean
    return f"the limit on {limit.subject} in {share:.3f} of the windows, against {limit.risk:.3g} accepted"


def _cheaper_but_over(ranking: Ranking, leader: Standing) -> Iterator[str]:
    cheaper = [each for each in ranking.contenders if each.cost.mean < leader.cost.mean]
    for limit in ranking.limits:
        if not (over := [each for each in cheaper if each.breaks(limit) and each.tightest == limit]):
            continue
        sentence = (
            f"{_named(over)} costs less on average but breaks {_how_often(over[0], limit)}"
            if len(over) == 1
            else f"{_named(over)} cost less on average but break the limit on {limit.subject} in more than "
            f"{limit.risk:.3g} of the windows"
        )
        if unsure := [each for each in over if not each.surely_over]:
            sentence += f", though {'' if unsure == over else f'for {_named(unsure)} '}that may be chance"
        yield f"{sentence}."


def _near_the_limit(leader: Standing) -> list[str]:
    return [
        f"{_named([leader])} is within the limits on average, but not surely: it breaks "
        f"{_how_often(leader, limit)}, and that may be as high as "
        f"{min(leader.of(limit.indicator).high, 1):.3f}."
        for limit in filter(leader.is_near, leader.limits)
    ]


def _relaxations(ranking: Ranking) -> list[str]:
    relaxed = [each for each in ranking.standings if each.total("relaxed_plans")]
    if not relaxed:
        return []
    broken, plans = (sum(each.total(name) for each in relaxed) for name in ("relaxed_plans", "plans"))
    return [
        f"In {broken:,.0f} of {counted(plans, 'plan')} by {_named(relaxed)}, the limits could not be met "
        "and were relaxed."
    ]


def _unequal_terms(ranking: Ranking) -> tuple[str, ...]:
    sentences = []
    most = max(each.cost.n for each in ranking.standings)
    if short := [each for each in ranking.standings if each.cost.n < most]:
        sentences.append(f"Runs of {_named(short)} are missing, and those may have been the hard ones.")
    floor = ranking.of_kind("foresight")
    if floor and (under := [each for each in ranking.contenders if each.minus(floor, COST).high < 0]):
        sentences.append(
            f"The reference {_named([floor])} is no floor here: it costs more than {_named(under)}."
        )
    if not ranking.contenders[0].at_hand and (
        at_hand := [each for each in ranking.standings if each.at_hand]
    ):
        sentences.append(
            f"Left out of the ranking: {_named(at_hand)}, for which every spare is at hand, with nothing to "
            "pay for orders or stock."
        )
    return tuple(sentences)


def _a_day(cost: float, ranking: Ranking) -> str:
    return f"{number(cost, ranking.decimals)} {ranking.currency} a day"


def _interval(found: Estimate, decimals: int) -> str:
    return f"95% interval {number(found.low, decimals)} to {number(found.high, decimals)}"


def _named(standings: Sequence[Standing]) -> str:
    names = [f"“{each.policy}”" for each in standings]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} others"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
