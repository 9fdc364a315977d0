"""`hubadmm fit`: read, fit, print, write."""

from argparse import Namespace
from typing import Any

import hubadmm

from .._files import Table
from .._inputs.advice import spoken_by
from . import demo, inputs, outputs
from .flags import LAMBDAS
from .messages import show, worded_as
from .wording import Wording

_NOT_CERTIFIED = 3
_PASSED_ON = (
    *LAMBDAS,
    *("n_hubs", "missing", "correlation", "transform", "standardize", "criterion"),
    *("n_subsamples", "n_jobs", "tol", "max_iter"),
)
_ESTIMATORS = {
    "gaussian": "HubGraphicalLasso",
    "covariance": "HubCovarianceGraph",
    "binary": "HubBinaryNetwork",
}


def run(arguments: Namespace) -> int:
    if arguments.out is not None:
        outputs.require_writable(arguments.out, inputs.files(arguments))
    if arguments.file is None:
        table, true_hubs = demo.simulated(arguments.model, arguments.seed)
    else:
        table, true_hubs = inputs.read(arguments), None
    wording = Wording(arguments.variables_in_rows, table.frame.index.name)
    if arguments.top_variance is not None:
        with worded_as(wording):
            table = inputs.top_variance(table, arguments.top_variance, arguments.transform)
    if arguments.missing is None:
        inputs.require_complete(table, arguments)
    model = _fitted(table, arguments, wording)
    with spoken_by(wording):
        show(model.summary())
        if true_hubs is not None:
            show(demo.beside_truth(model, true_hubs))
        if arguments.out is not None:
            outputs.write(model, arguments.out)
    return 0 if model.solution_.converged else _NOT_CERTIFIED


def _fitted(table: Table, arguments: Namespace, wording: Wording) -> Any:
    given = {name: value for name in _PASSED_ON if (value := vars(arguments)[name]) is not None}
    model = getattr(hubadmm, _ESTIMATORS[arguments.model])(**given, random_state=arguments.seed)
    with worded_as(wording):
        if arguments.samples is not None:
            model.fit_covariance(table.frame, arguments.samples)
        elif table.covariates is not None:
            model.fit(table.frame, covariates=table.covariates)
        else:
            model.fit(table.frame)
    # The summary and the page repeat these.
    model.data_warnings_ = [wording(text) for text in getattr(model, "data_warnings_", [])]
    return model
