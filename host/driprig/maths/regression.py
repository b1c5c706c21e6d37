"""Ordinary least squares, with leave-one-out errors and prediction intervals."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtr

from driprig.maths.budget import Budget, Cause, Contribution, combine
from driprig.maths.numbers import Floats, t95
from driprig.result import NOT_IN_JSON
from driprig.text import Text

_SCATTER = Cause("scatter", Text("Scatter of one new sample"), Text("More samples will not lessen it."))
_COEFFICIENTS = Cause("fit", Text("The fitted coefficients"), Text("Test more samples near this one."))


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """One response on several terms, of which the first is the constant. Each list has one entry a term."""

    coefficients: Floats
    u95: Floats
    t: Floats
    p: Floats
    standardised: Floats
    """In standard deviations of the response per standard deviation of the term. The constant has none."""
    r_squared: float
    residual_sd: float
    dof: int
    leave_one_out_pct: float
    """Mean error at each row of the fit to all the others. NaN if the fit cannot do without some row."""
    root_covariance: Floats = field(metadata=NOT_IN_JSON)

    def predict(self, terms: Floats) -> Floats:
        return terms @ self.coefficients

    def prediction_budget(self, terms: Floats) -> Budget:
        """For one new measurement at these terms."""
        basis, of_fit = Text("Measured about the regression"), float(np.linalg.norm(terms @ self.root_covariance))
        return combine(
            Contribution(cause=_SCATTER, u=self.residual_sd, dof=self.dof, basis=basis),
            Contribution(cause=_COEFFICIENTS, u=of_fit, dof=self.dof, basis=basis),
            dof=self.dof,
        )


def can_fit(terms: Floats) -> bool:
    """Whether the rows tell all terms apart, and leave one over to show the scatter."""
    rows, count = terms.shape
    return bool(rows > count and np.linalg.matrix_rank(terms / np.linalg.norm(terms, axis=0), tol=1e-9) == count)


def regress(terms: Floats, response: Floats) -> Regression:
    """Fit the response to the columns of `terms`, which `can_fit` has passed.

    >>> regress(np.array([[1, 0], [1, 1], [1, 2]]), np.array([1, 4, 5])).coefficients.round(2).tolist()
    [1.33, 2.0]
    """
    orthogonal, triangle = np.linalg.qr(terms)
    inverse = np.linalg.inv(triangle)
    coefficients = inverse @ orthogonal.T @ response
    residuals = response - terms @ coefficients
    dof = len(response) - len(coefficients)
    residual_sd = float(np.sqrt(residuals @ residuals / dof))
    errors = residual_sd * np.linalg.norm(inverse, axis=1)
    spread = response.std() if np.ptp(response) else np.nan
    exact = residual_sd <= 1e-12 * np.abs(response).max()
    t = np.full(len(errors), np.nan) if exact else coefficients / errors
    slack = 1 - (orthogonal**2).sum(axis=1)
    left_out = residuals / np.where(slack > 1e-9, slack, np.nan)
    nonzero = response != 0
    return Regression(
        coefficients=coefficients,
        u95=t95(dof) * errors,
        t=t,
        p=2 * stdtr(dof, -np.abs(t)),
        standardised=np.append(np.nan, (coefficients * terms.std(axis=0) / spread)[1:]),
        r_squared=float(1 - residuals.var() / spread**2),
        residual_sd=residual_sd,
        dof=dof,
        leave_one_out_pct=float(100 * np.abs(left_out[nonzero] / response[nonzero]).mean())
        if nonzero.any()
        else np.nan,
        root_covariance=residual_sd * inverse,
    )
