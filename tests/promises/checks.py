"""The five promises, checked against the hidden truth. Each exception is a row of the manual's table of limits."""

import itertools
from collections import Counter, namedtuple

from driprig.greenhouse.workload import least_job_ml
from promises.case import BERLIN_CHANGES, HOUR, MINUTE, SCALE_DEATHS, capacity_g, dosing_pumps

Breach = namedtuple("Breach", "promise kind words")

_GROSS = 3  # a bound may fail one time in twenty, but not by this factor
_RETRY_S = 45 * MINUTE  # a blocked pump is tried every half hour
_FASTEST = 1.1 * 1.5  # the manual's margin on a blind pump's rate, and its allowance for a hot day
_UPSETS = ("fan_g", "load_g", "pour_ml_min", "leak_ml_h")


def breaches(truth):
    checks = (
        no_overdose,
        no_quiet_drought,
        watered_where_it_could,
        no_false_leak,
        true_books,
        knowledge_outlasts_the_scale,
        one_record_each,
        a_lost_clock_keeps_going,
        nothing_holds_unseen,
        the_firmware_never_falls_over,
    )
    return [breach for check in checks for breach in check(truth)]


def bounds_held(truth):
    """For each turn in which a pump ran, whether the truth lies within its bound."""
    return [_error_ml(turn) <= _u95_ml(turn) for turn in truth.turns if turn.runs]


def _error_ml(turn):
    """What siphoned during a job may be in its books or not."""
    booked_ml = sum(job.booked_ml for job in turn.jobs)
    return max(0, turn.true_ml - booked_ml, booked_ml - turn.got_ml)


def _u95_ml(turn):
    return sum(job.u95_ml or 0 for job in turn.jobs) + 0.001  # the journal keeps whole microlitres


def _least_ml(planned_ml):
    return planned_ml - max(0.1 * planned_ml, 0.2)


def _faults(truth, from_s, to_s, *keys):
    return [one for one in truth.case.faults if one.key in keys and one.from_s <= to_s and one.to_s >= from_s]


def _spells(truth, from_s, to_s, *kinds):
    return [one for one in truth.played.spells if one.what in kinds and one.from_s <= to_s and one.to_s >= from_s]


def _reservoir(truth, pump):
    return next(one for one in truth.case.board["dosing"]["reservoirs"] if pump in one["pumps"])


def _alarms(truth, from_s, to_s, part, *reasons):
    return [
        reason
        for its_part, reason, raised, cleared in truth.alarms()
        if its_part == part and reason in reasons and truth.true_s(raised) <= to_s
        if not cleared or truth.true_s(cleared) >= from_s
    ]


def _was_blind(truth, turn):
    """Whether anything kept the scale from seeing a part of that turn."""
    tank, from_s, to_s = _reservoir(truth, turn.pump), turn.from_s - MINUTE, turn.to_s
    overflowing = _faults(truth, from_s, to_s, f"fault.{tank['fill']}")
    return bool(
        _faults(truth, from_s, to_s, f"fault.{tank['name']}", *_UPSETS)
        or any(fault.value == "stuck_open" for fault in overflowing)
        or _spells(truth, from_s, to_s, "off", "by_hand")
    )


def _is_too_small(truth, turn):
    """`dose check` warns of these."""
    return any(job.planned_ml < least_job_ml(capacity_g(truth.case.board), 60 * job.stated_ml_s) for job in turn.jobs)


def _fastest_seen_ml_s(truth, turn):
    """The most that was stated, or that the pump had ever shown on its scale. None if it had shown nothing."""
    earlier = [one for one in truth.turns if one.pump == turn.pump and one.to_s <= turn.to_s]
    runs = [
        run for one in earlier for run in one.runs if not _faults(truth, run[0] - 5, run[0] + 5, *_scale(truth, turn))
    ]
    rates = [ml / (end_s - start_s) for start_s, end_s, ml in runs]
    return max(rates + [job.stated_ml_s for job in turn.jobs]) if rates else None


def _scale(truth, turn):
    return (f"fault.{_reservoir(truth, turn.pump)['name']}",)


def _outran_its_record(truth, turn):
    """With its scale dead, the pump ran faster than it had ever been stated or weighed to."""
    fastest_ml_s = _fastest_seen_ml_s(truth, turn)
    blind = [run for run in turn.runs if _faults(truth, run[0], run[1] + 10, *_scale(truth, turn))]
    weakness = _faults(truth, 0, turn.to_s, f"fault.{turn.pump}", "piezo_strength", "dc_pump_ml_min")
    recovered = any(fault.to_s < turn.to_s for fault in weakness)
    return fastest_ml_s and recovered and any(ml > fastest_ml_s * (end_s - start_s) for start_s, end_s, ml in blind)


def no_overdose(truth):
    for turns in truth.days():
        true_ml, planned_ml = sum(turn.true_ml for turn in turns), sum(turn.planned_ml for turn in turns)
        if true_ml > 1.1 * planned_ml + 0.2 and not any(_outran_its_record(truth, turn) for turn in turns):
            yield Breach(1, "overdose", f"{true_ml:.2f} mL for {planned_ml:g}: " + " | ".join(map(str, turns)))
    for pump, ml in truth.stray_ml.items():
        if ml > 0.01:
            yield Breach(1, "water with no job", f"{pump} gave {ml:.2f} mL")


def no_quiet_drought(truth):
    for turns in truth.days():
        jobs = [job for turn in turns for job in turn.jobs]
        if sum(turn.got_ml for turn in turns) >= _least_ml(sum(turn.wanted_ml for turn in turns)):
            continue
        unfinished = [job.number for job in jobs if job.outcome not in ("done", "stopped", "paused")]
        named = unfinished and any(
            part == jobs[0].pump and raised.number <= max(job.number for job in jobs) + 1
            for part, _, raised, cleared in truth.alarms()
            if not cleared or cleared.number > min(unfinished)
        )
        if not named:
            yield Breach(2, "quiet drought", " | ".join(map(str, turns)))


def watered_where_it_could(truth):
    for turn in truth.turns:
        if turn.got_ml >= _least_ml(turn.wanted_ml) or _could_not_water(truth, turn):
            continue
        if _was_blind(truth, turn) or _is_too_small(truth, turn):
            stated_ml_s = max(job.stated_ml_s for job in turn.jobs)
            fastest_ml_s = _FASTEST * max(3 * stated_ml_s * 160 / 120, _fastest_seen_ml_s(truth, turn) or 0)
            if turn.ran_s * fastest_ml_s < 0.9 * turn.wanted_ml:
                yield Breach(2, "drier than blind dosing needs", str(turn))
        else:
            yield Breach(2, "could have watered", str(turn))


def _could_not_water(truth, turn):
    return all(_was_kept_back(truth, turn, job) for job in turn.jobs if job.outcome != "done") and any(
        job.outcome != "done" for job in turn.jobs
    )


def _was_kept_back(truth, turn, job):
    """Whether something that the box cannot help stood in the way at the job's last chance."""
    tank, end_s = _reservoir(truth, job.pump), job.closed_s
    if job.outcome == "missed":
        jumped = any(one.after and abs(one.time_s - end_s) < 30 for one in truth.played.sightings)
        return jumped or any(abs(end_s - change_s) < 30 for change_s in _summer_times_s(truth))
    if job.outcome in ("stopped", "paused"):
        return True
    if job.outcome == "daily_limit":
        same_day = [one for one in truth.jobs if one.pump == job.pump and abs(one.closed_s - end_s) < 26 * HOUR]
        may_have_flowed_ml = sum(one.booked_ml + (one.u95_ml or 0) for one in same_day)
        tried = _alarms(truth, 0, end_s, job.pump, "no_flow")
        return bool(tried) or may_have_flowed_ml > 0.95 * dosing_pumps(truth.case.board)[job.pump]["max_daily_ml"]
    from_s = end_s - _RETRY_S
    weak = _faults(truth, from_s, end_s, f"fault.{job.pump}", "piezo_strength", "dc_pump_ml_min")
    last_seen_blocked = _was_blind(truth, turn) and _alarms(truth, end_s - 5, end_s, job.pump, "no_flow")
    others_s = sum(
        min(run[1], end_s) - max(run[0], job.opened_s)
        for pump in tank["pumps"]
        for run in truth.played.driven[pump]
        if run[1] > job.opened_s and run[0] < end_s and (pump != job.pump or len(turn.jobs) > 1)
    )
    had_to_queue = job.outcome == "late" and others_s > 0.2 * (end_s - job.opened_s)
    came_late = job.outcome == "late" and any(
        one.after and abs(one.time_s - job.opened_s) < 30 for one in truth.played.sightings
    )
    return bool(
        (_spells(truth, from_s, end_s, "off", "held", "paused") and job.outcome != "unweighed")
        or (job.outcome in ("no_flow", "driver_failed") and (weak or last_seen_blocked or _ran_dry(truth, turn)))
        or (job.outcome == "siphon" and _faults(truth, 0, end_s, f"fault.{job.pump}"))
        or _alarms(truth, from_s, end_s, tank["name"], "empty")
        or (weak and _was_blind(truth, turn))
        or had_to_queue
        or came_late
    )


def _ran_dry(truth, turn):
    return any(ml == 0 for *_, ml in turn.runs) and _faults(truth, 0, turn.to_s, "leak_ml_h", "load_g")


def _summer_times_s(truth):
    return [one.time_s + change_s - one.utc_s for one in truth.played.sightings for change_s in BERLIN_CHANGES]


def no_false_leak(truth):
    """It stops refills. With no thermometer, the box cannot tell a leak from a cell that warmth moves."""
    case = truth.case
    for part, reason, raised, _ in truth.alarms():
        if reason in ("leak", "siphon"):
            at_s = truth.true_s(raised)
            causes = _faults(truth, at_s - 12 * HOUR, at_s, "leak_ml_h", "fault.water")
            siphons = [one for one in case.faults if one.value == "siphon" and one.from_s < at_s]
            if not (causes or siphons) and case.board["dosing"]["thermometer"]:
                yield Breach(2, "false leak", f"{reason} on {part} at {at_s:.0f} s")


def true_books(truth):
    for turn in truth.turns:
        if any(job.u95_ml is None for job in turn.jobs):
            yield Breach(3, "no bound", str(turn))
        elif _error_ml(turn) > _GROSS * _u95_ml(turn) + 0.05 and not _outran_its_record(truth, turn):
            yield Breach(3, "far outside its bound", str(turn))
        if all(job.outcome == "done" for job in turn.jobs) and turn.true_ml < turn.planned_ml / 4:
            yield Breach(3, "done with no water", str(turn))


def knowledge_outlasts_the_scale(truth):
    for part, reason, _, cleared in truth.alarms():
        if reason in ("empty", "no_flow") and cleared:
            at_s, tank = truth.true_s(cleared), part if reason == "empty" else _reservoir(truth, part)["name"]
            deaths = [one for one in _faults(truth, at_s, at_s, f"fault.{tank}") if one.value in SCALE_DEATHS]
            if any(one.from_s < at_s - 15 for one in deaths) and not _spells(truth, at_s - 15, at_s + 5, "cleared"):
                yield Breach(3, "forgotten with the scale", f"{reason} on {part} ended at {at_s:.0f} s")


def one_record_each(truth):
    """A job that was missed falls due again if the clock goes back over it. Its later record replaces the first."""
    scheduled = [job for job in truth.jobs if job.kind != "manual"]
    records = Counter((job.pump, job.due_s, job.kind) for job in scheduled)
    opened = Counter((job.pump, job.due_s, job.kind) for job in scheduled if job.outcome != "missed")
    for key in records.keys() | truth.dues.keys():
        due = truth.dues[key]
        if records[key] < due.fresh:
            yield Breach(4, "no record", f"{key} fell due at {due.passed_s} s, and has {records[key]}")
        elif opened[key] > due.fresh + due.doubtful or records[key] > len(due.passed_s):
            yield Breach(4, "too many records", f"{key} fell due at {due.passed_s} s, and has {records[key]}")
    if sum(job.kind == "manual" for job in truth.jobs) != len(truth.played.manual):
        yield Breach(4, "no record", "of a dose by hand")


def a_lost_clock_keeps_going(truth):
    """It loses the time that the power is off, and at most ten minutes more."""
    for before, after in itertools.pairwise(truth.played.sightings):
        off_s = sum(one.to_s - one.from_s for one in _spells(truth, before.time_s + 1, after.time_s - 1, "off"))
        lost_s = (after.time_s - before.time_s) - (after.utc_s - before.utc_s)
        if after.after != "set_clock" and not -5 < lost_s < off_s + 11 * MINUTE:
            yield Breach(4, "clock falls behind", f"by {lost_s:.0f} s at {after.time_s:.0f} s")


def nothing_holds_unseen(truth):
    for hold in truth.played.holds:
        if hold.shown != hold.expected:
            yield Breach(5, "hold", f"the status has held = {hold.shown} {hold.when}")
    for at_s in truth.played.unsounded:
        taken = [one for one in _spells(truth, at_s, at_s, "by_hand") if one.part == "alarm"]
        if not (taken or _spells(truth, at_s, at_s, "silenced")):
            yield Breach(5, "siren silenced", f"at {at_s:.0f} s")


def the_firmware_never_falls_over(truth):
    if set(truth.played.resets) - {"power"}:
        yield Breach(0, "crash", f"{truth.played.resets}: {truth.played.printed[-4:]}")
