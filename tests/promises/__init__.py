"""The search for runs in which a dosing box breaks one of its five promises. docs/reference/dosing.md states them.

case      one seed draws a board, a schedule, a world and a history
play      runs a case with the real firmware on the simulator, and gathers what happened
truth     works out from the hidden truth which jobs fell due, and what water each got
excuses   when a box could not have done better
checks    the promises
search    tries seeds, and shrinks a failure
"""
