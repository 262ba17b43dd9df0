"""A file whose tests were all skipped ends with the status that CTest reports as skipped."""
import pytest

SKIPPED = 77


def pytest_sessionfinish(session, exitstatus):
    outcomes = session.config.pluginmanager.get_plugin("terminalreporter").stats
    ran_nothing = "skipped" in outcomes and "passed" not in outcomes
    if ran_nothing and exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        session.exitstatus = SKIPPED
