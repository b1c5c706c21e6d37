"""Tries seeds, and shrinks a failure to a short case.

make search SEEDS=1-200                   counts the breaches by kind
make search SEEDS=17                      shrinks that seed's failure, and prints the command that replays it
make search SEEDS=17 WITHOUT=act0,noise   replays one, and tells all that happened
"""

import argparse
import sys
from collections import Counter, namedtuple
from concurrent.futures import ProcessPoolExecutor

from promises import checks
from promises.case import dosing_pumps, draw
from promises.play import play
from promises.truth import Truth

Verdict = namedtuple("Verdict", "seed breaches bounds_held")


def happened(case):
    return Truth(case.kept(), play(case.kept()))


def judge(seed):
    truth = happened(draw(seed))
    return Verdict(seed, checks.breaches(truth), checks.bounds_held(truth))


def shrink(case, kind):
    """Leave out each part in turn, as long as a breach of that kind remains."""
    for part in case.parts():
        if any(breach.kind == kind for breach in checks.breaches(happened(case.without(part)))):
            case = case.without(part)
    return case


def replay_command(case):
    return f"make search SEEDS={case.seed} WITHOUT={','.join(case.dropped) or 'none'}"


def story(case):
    truth = happened(case)
    kept, board = truth.case, truth.case.board
    pumps = {name: (spec["kind"], spec["max_daily_ml"]) for name, spec in dosing_pumps(board).items()}
    lines = [f"Simulated. Pumps: {pumps}", f"Sensors: {[(one['name'], one['full_scale']) for one in board['sensors']]}"]
    lines += [f"Schedule: {kept.schedule}", f"World: {kept.world}", *map(str, (*kept.faults, *kept.acts))]
    lines += [
        f"{truth.true_s(one):8.0f} s  {one.kind} {one.part} {one.code}"
        for one in truth.played.records
        if one.kind not in ("hour", "bound") and one.code != "missed"
    ]
    for turn in (turn for turn in truth.turns if turn.jobs[0].outcome != "missed"):
        runs = ", ".join(f"{ml:.2f} at {start_s:.0f} for {end_s - start_s:.1f}" for start_s, end_s, ml in turn.runs)
        lines.append(f"{turn}\n    mL at s for s: {runs}")
    breaches = checks.breaches(truth)
    return "\n".join(
        lines + [f"BREACH of promise {one.promise}, {one.kind}: {one.words}" for one in breaches]
    ), breaches


def survey(seeds, jobs):
    kinds, held, broken = Counter(), [], 0
    with ProcessPoolExecutor(jobs) as pool:
        for verdict in pool.map(judge, seeds):
            found = {(breach.promise, breach.kind): breach.words for breach in verdict.breaches}
            kinds, held, broken = kinds + Counter(list(found)), held + verdict.bounds_held, broken + bool(found)
            for (promise, kind), words in found.items():
                print(f"seed {verdict.seed}, promise {promise}, {kind}: {words[:300]}", flush=True)
    print(f"Simulated: {broken} of {len(seeds)} seeds broke a promise. {dict(sorted(kinds.items()))}")
    print(f"The 95 % bound held the truth for {sum(held)} of {len(held)} jobs.")
    return broken


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("seeds", help="such as 17, 1-200, or 3,17,20-29")
    parser.add_argument("--without", default="", help="parts of the case to leave out, or none")
    parser.add_argument("--jobs", type=int, help="how many to run at once")
    given = parser.parse_args()
    ranges = [[int(end) for end in part.split("-")] for part in given.seeds.split(",")]
    seeds = [seed for ends in ranges for seed in range(ends[0], ends[-1] + 1)]
    if len(seeds) > 1:
        return bool(survey(seeds, given.jobs))
    case = draw(seeds[0])
    if given.without:
        case = case.without(*given.without.split(","))
    elif found := checks.breaches(happened(case)):
        case = shrink(case, found[0].kind)
    text, found = story(case)
    print(text, f"To replay: {replay_command(case)}", sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
