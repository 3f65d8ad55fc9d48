"""On the path of each Latido that a test starts: as in pytest, our own deprecations are errors."""

import warnings

for _kind in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.filterwarnings("error", category=_kind, module=r"(analysis|project|studies)\b")
