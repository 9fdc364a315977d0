"""The present format: every kind of object that is stored, and its fields.

A kind's name and fields are the format, and its home is not. To move a class, change its home.
Any other change needs the next `FORMAT`, a migration, and new samples in tests/stored/.
"""

import sys
from pkgutil import resolve_name
from typing import Any, NamedTuple

FORMAT = 3


class Kind(NamedTuple):
    home: str
    fields: str = ""
    fitted: str = ""  # an estimator has these once it is fitted
    optional: str = ""


_SHARED_PARAMETERS = """lambda1 lambda2 lambda3 hub_candidates missing missing_codes tol max_iter
    method n_jobs progress random_state"""
_PARAMETERS = f"""{_SHARED_PARAMETERS} n_hubs hub_selection hub_threshold criterion bic_c
    ebic_gamma cv n_subsamples subsample_size edge_weights hub_weights n_factors"""
_CONTINUOUS_PARAMETERS = f"{_PARAMETERS} standardize correlation"
_SHARED_FITTED = """solution_ penalty_ hubs_ hub_names_ hub_scores_ hub_candidates_ lambda1_
    lambda2_ lambda3_ n_iter_ n_samples_ n_rows_ n_features_in_ data_warnings_ covariate_names_"""
_FITTED = f"""{_SHARED_FITTED} scores_ criterion_ stand_in_for_ hub_support_ edge_support_
    _evidence n_factors_ factor_loadings_ factor_scores_ factor_rows_ factor_variance_
    factor_trackers_"""
_CONTINUOUS_FITTED = f"{_FITTED} _scaling _spreads _recipe"
_OPTIONAL = """transform feature_names_in_ hub_frequency_ edge_frequency_ strength_interval_
    influence_interval_"""

KINDS = {
    "HubGraphicalLasso": Kind(
        "hubadmm:HubGraphicalLasso",
        f"{_CONTINUOUS_PARAMETERS} lambda_rank",
        f"{_CONTINUOUS_FITTED} _log_det _low_rank",
        _OPTIONAL,
    ),
    "HubCovarianceGraph": Kind(
        "hubadmm:HubCovarianceGraph",
        f"{_CONTINUOUS_PARAMETERS} epsilon",
        _CONTINUOUS_FITTED,
        _OPTIONAL,
    ),
    "HubBinaryNetwork": Kind(
        "hubadmm:HubBinaryNetwork",
        f"{_PARAMETERS} binarize",
        f"{_FITTED} coding_ _cuts _fill",
        _OPTIONAL,
    ),
    "HubDifference": Kind(
        "hubadmm:HubDifference",
        f"{_SHARED_PARAMETERS} alpha n_permutations reference ridge",
        f"{_SHARED_FITTED} p_value_ p_values_ groups_ group_sizes_ edge_values_ edge_changes_ "
        "ridge_",
        "transform feature_names_in_",
    ),
    "Solution": Kind(
        "hubadmm:Solution",
        "_split _dual objective loss_value gap converged n_iter method history penalty model "
        "names p rounding",
        optional="lambda_rank _factor",
    ),
    "Certificate": Kind("hubadmm:Certificate", "objective lower_bound gap certified dual rounding"),
    "Progress": Kind("hubadmm:Progress", "iteration objective gap"),
    "HubPenalty": Kind("hubadmm:HubPenalty", "lambda1 lambda2 lambda3 edge_weights _labels"),
    "SparseWeights": Kind("hubadmm:SparseWeights", "starts partners values elsewhere"),
    "GaussianLoss": Kind("hubadmm:GaussianLoss", "_covariance _names p scale"),
    "CovarianceLoss": Kind("hubadmm:CovarianceLoss", "_S _names _epsilon p scale"),
    "IsingLoss": Kind("hubadmm:IsingLoss", "_names _means p scale _counts _design"),
    "DifferenceLoss": Kind("hubadmm:DifferenceLoss", "_S1 _S2 _names _ridge p scale"),
    "pairs": Kind("hubadmm._numerics.pairs:Pairs", "p rows cols"),
    "split": Kind("hubadmm._penalty.split:Split", "diagonal pairs z v_row v_col"),
    "stored covariance": Kind("hubadmm._losses.sample_covariance:StoredCovariance", "_S diagonal"),
    "factored covariance": Kind(
        "hubadmm._losses.sample_covariance:FactoredCovariance", "factor diagonal"
    ),
    "spearman covariance": Kind(
        "hubadmm._losses.sample_covariance:SpearmanCovariance", "ranks units diagonal"
    ),
    "implicit dual": Kind(
        "hubadmm._solvers.newton.certificate:ImplicitDual", "covariance pairs x values"
    ),
    "joined dual": Kind("hubadmm._solvers.screening:_JoinedDual", "S sign labels blocks"),
    "shrinkage dual": Kind("hubadmm._solvers.newton.outcome:_shrinkage"),
    "evidence": Kind(
        "hubadmm._evidence.table:Evidence",
        "targets sources frequency z share is_edge scores support rival unexplained",
    ),
    "scaling": Kind("hubadmm._tables.moments:Scaling", "means spreads method"),
}

_BY_HOME = {kind.home: name for name, kind in KINDS.items()}


def definition_of(kind: str) -> Any:
    """The class or function of a kind."""
    return resolve_name(KINDS[kind].home)


def kind_of(definition: Any) -> str | None:
    """The kind of exactly this class or function, if it has one."""
    module, name = definition.__module__, definition.__qualname__
    if f"hubadmm:{name}" in _BY_HOME and getattr(sys.modules["hubadmm"], name) is definition:
        module = "hubadmm"
    return _BY_HOME.get(f"{module}:{name}")
