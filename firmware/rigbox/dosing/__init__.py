"""Dosing to a schedule, with no host. docs/reference/dosing.md gives the rules that this follows.

Each module uses only those listed after it.

    orders      the host's commands
    doser       the day's round: the clock, the jobs that fall due, the hourly summary, the alarm output
    reservoir   chooses what happens next on one reservoir
    portion     gives one portion of a job          refill   opens and shuts the fill valve
    siphon      tells a shut-off valve that is stuck open from a leak
    meter       credits jobs with the water that rigcore.estimator believes they were given
    watch       judges leaks and levels             scale    makes weighings of readings
    pump        how hard a pump is driven           button   silences and clears alarms
    jobs        the open jobs, kept through power cuts
    site        what all of the above share: schedule, clock, alarms and ledger
"""
