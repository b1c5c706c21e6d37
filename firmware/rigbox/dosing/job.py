"""A job: one dose, or up to an hour of a window."""

LEAST_PULSE_ML = 1  # a smaller one would be lost in the scale's noise
_SLICE_S = 300
_CLOSE_ENOUGH, _CLOSE_ENOUGH_ML = 0.002, 0.005


class Job:
    def __init__(self, number: int, pump: str, kind: str, due_s: int, span_s: int, ml: float) -> None:
        self.number, self.pump, self.kind = number, pump, kind
        self.due_s, self.span_s, self.ml = due_s, span_s, ml  # times are local
        self.given_ml = 0.0
        self.map_ml = 0.0  # what the schedule's rate promises for the time that the pump has run
        self.weighed_map_ml = 0.0  # the part of that which the scale saw
        self.flowed_s = 0  # when water last flowed
        self.served_ms = -1  # when it last had its turn
        self.busy = False  # a portion of it is being given or weighed
        self.stopped = False
        self.resumed = False  # it had begun before the box last started

    @property
    def left_ml(self) -> float:
        return self.ml - self.given_ml

    @property
    def tolerance_ml(self) -> float:
        return min(self.ml / 5, max(_CLOSE_ENOUGH_ML, _CLOSE_ENOUGH * self.ml))

    @property
    def is_done(self) -> bool:
        return self.left_ml <= self.tolerance_ml

    @property
    def estimated_share(self) -> float:
        return 1 - self.weighed_map_ml / self.map_ml if self.map_ml else 0

    def owed_ml(self, local_s: int) -> float:
        """What is due now. A window is given in slices, each at its start, and slices are saved up to make a pulse."""
        slices_s = _SLICE_S * (max(0, local_s - self.due_s) // _SLICE_S + 1)
        if slices_s >= self.span_s:
            return self.left_ml
        due_ml = self.ml * slices_s / self.span_s - self.given_ml
        if due_ml < LEAST_PULSE_ML:
            return 0
        return due_ml if self.left_ml - due_ml >= LEAST_PULSE_ML / 2 else self.left_ml
