"""The rule by which a verdict is reached, in full, for the plan's page and the Methods."""

from django.utils.translation import gettext as _

from analysis.report.plan import Plan
from analysis.stats.agreement import MODEL
from analysis.stats.criteria import MapeBound
from analysis.stats.spread_model import OUTER_TAIL, TAU_SCALE, TAU_SHAPE


def paragraphs(plan: Plan) -> list[str]:
    if isinstance(plan.criterion, MapeBound):
        accuracy = _(
            "Accuracy is met if the 95% interval of the average subject's MAPE lies within the "
            "bound, and not met if it lies wholly above it. The MAPE of all pairs must fall on the "
            "same side. Otherwise it is inconclusive."
        )
    elif plan.interval == MODEL:
        accuracy = _(
            "Accuracy is not met if the interval of either limit lies wholly outside the "
            "acceptable limits. It is met if both intervals lie inside them, 95% of the average "
            "subject's errors do too, and the exact 95% interval of the share of pairs outside "
            "stays below 10%, which takes at least 36 pairs. Otherwise it is inconclusive."
        )
    else:
        accuracy = _(
            "Accuracy is not met if the interval of either limit lies wholly outside the "
            "acceptable limits. It is met if both intervals lie inside them and 95% of the "
            "average subject's errors do too; where the differences are not normal with one "
            "spread, bootstrap intervals must also lie inside. Otherwise it is inconclusive."
        )
    whole = _(
        "Coverage is met if it reaches the requirement both over all windows and for the average "
        "subject. The verdict is met if accuracy and coverage both are, not met if either is not, "
        "and otherwise inconclusive."
    )
    model = _(
        "The limits are the bias ± 1.96 SD, with each subject counting once. Their intervals "
        "come from a Bayesian model in which each subject has their own normal offset and their "
        "own SD, whose logarithm varies between subjects with an SD of tau. The priors are flat "
        "for the bias and the log of the total SD, uniform for the share of variance between "
        "subjects, and Weibull (shape %(shape)g, scale %(scale)g) for tau. An interval runs from "
        "the posterior's 2.5th percentile on its inner side to the %(outer)gth on its outer "
        "side, so that it holds the true limit about 95%% of the time in small studies too, and "
        "it always holds the observed limit. No subject's SD is taken as under a tenth of the "
        "pooled one."
    ) % {"shape": TAU_SHAPE, "scale": TAU_SCALE, "outer": 100 * OUTER_TAIL}
    return [*([model] if plan.interval == MODEL else []), accuracy, whole]
