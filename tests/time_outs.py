"""A pytest plug-in. A run in which nothing failed but browser tests that timed out ends with 75.

A starved Chromium times out. A wrong page, a script's error or a failed request does not, even if
it made the test time out too: `visit` and `server` report those as they are torn down.
"""

import os

_timed_out = []


def pytest_collectreport(report):
    if report.failed:
        _timed_out.append(False)


def pytest_runtest_logreport(report):
    if report.failed:
        crash = getattr(report.longrepr, "reprcrash", None)
        _timed_out.append(
            report.when != "teardown"
            and getattr(crash, "message", "").startswith("playwright._impl._errors.TimeoutError")
        )


def pytest_sessionfinish(session, exitstatus):
    is_worker = hasattr(session.config, "workerinput")
    if exitstatus == 1 and _timed_out and all(_timed_out) and not is_worker:
        session.exitstatus = os.EX_TEMPFAIL
