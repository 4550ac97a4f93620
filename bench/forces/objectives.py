"""scikit-learn's and statsmodels' own objectives, on the data sets that they ship."""

from typing import Any, Callable

import numpy as np
import statsmodels.api as sm
from sklearn import datasets
from sklearn._loss import HalfBinomialLoss, HalfGammaLoss, HalfMultinomialLoss, HalfTweedieLoss
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model._huber import _huber_loss_and_gradient
from sklearn.linear_model._linear_loss import LinearModelLoss
from sklearn.preprocessing import scale

# f with its gradient, and the start.
Objective = tuple[Callable[[Any], Any], Any]


def linear(loss: Any, x: Any, y: Any, penalty: float, classes: int = 1) -> Objective:
    model = LinearModelLoss(loss, fit_intercept=True)
    return (lambda w: model.loss_gradient(w, x, y.astype(float), l2_reg_strength=penalty),
            np.zeros(classes * (x.shape[1] + 1)))


def logistic_cancer() -> Objective:
    x, y = datasets.load_breast_cancer(return_X_y=True)
    return linear(HalfBinomialLoss(), scale(x), y, 0.01)


def multinomial_digits() -> Objective:
    x, y = datasets.load_digits(return_X_y=True)
    return linear(HalfMultinomialLoss(n_classes=10), x / 16, y, 1, 10)


def multinomial_wine() -> Objective:
    """In the features' own units."""
    x, y = datasets.load_wine(return_X_y=True)
    return linear(HalfMultinomialLoss(n_classes=3), x, y, 1, 3)


def gamma_diabetes() -> Objective:
    x, y = datasets.load_diabetes(return_X_y=True)
    return linear(HalfGammaLoss(), x, y, 0.01)


def tweedie_diabetes() -> Objective:
    x, y = datasets.load_diabetes(return_X_y=True, scaled=False)
    return linear(HalfTweedieLoss(power=1.5), x, y, 1)


def huber_diabetes() -> Objective:
    x, y = datasets.load_diabetes(return_X_y=True)

    def function(w: Any) -> Any:
        if w[-1] <= 0:  # the scale
            return np.inf, w
        return _huber_loss_and_gradient(w, x, y, 1.35, 1e-4, np.ones(y.size))
    return function, np.r_[np.zeros(11), 1]


def gaussian_process() -> Objective:
    x, y = datasets.load_diabetes(return_X_y=True)
    kernel = 1.0 * kernels.RBF(np.full(4, 3.0)) + kernels.WhiteKernel()
    model = GaussianProcessRegressor(kernel, optimizer=None).fit(scale(x[:200, [2, 3, 6, 8]]),
                                                                 scale(y[:200]))

    def function(theta: Any) -> Any:
        value, gradient = model.log_marginal_likelihood(theta, eval_gradient=True)
        return -value, -gradient
    return function, kernel.theta


def likelihood(kind: Any, data: Any, count: int = 0, **settings: Any) -> Objective:
    """Over the number of observations, as statsmodels' own fits take it."""
    x = sm.add_constant(np.asarray(data.exog, float))
    y = np.asarray(data.endog, float)
    model = kind(1.0 * (y > 0) if kind in (sm.Logit, sm.Probit) else y, x, **settings)
    model._transparams = True  # a dispersion by its logarithm
    return (lambda w: (-model.loglike(w) / len(y), -model.score(w) / len(y)),
            np.zeros(count or x.shape[1]))


def logit_affairs() -> Objective:
    return likelihood(sm.Logit, sm.datasets.fair.load())


def probit_visits() -> Objective:
    return likelihood(sm.Probit, sm.datasets.randhie.load())


def poisson_visits() -> Objective:
    return likelihood(sm.Poisson, sm.datasets.randhie.load())


def negative_binomial_visits() -> Objective:
    return likelihood(sm.NegativeBinomial, sm.datasets.randhie.load(), 11)


def multinomial_votes() -> Objective:
    return likelihood(sm.MNLogit, sm.datasets.anes96.load(), 36)


def zero_inflated_visits() -> Objective:
    return likelihood(sm.ZeroInflatedPoisson, sm.datasets.randhie.load(), 11)


def probit_grades() -> Objective:
    return likelihood(sm.Probit, sm.datasets.spector.load())


Objectives = list[Callable[[], Objective]]
TUNING: Objectives = [logistic_cancer, multinomial_digits, gamma_diabetes, logit_affairs,
                      poisson_visits, multinomial_votes]
SET_ASIDE: Objectives = [multinomial_wine, tweedie_diabetes, huber_diabetes, gaussian_process,
                         probit_visits, negative_binomial_visits, zero_inflated_visits,
                         probit_grades]
