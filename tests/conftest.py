import gc
from collections import defaultdict

import pytest
from hypothesis import HealthCheck, settings
from programs import NO_DATA, need

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Amaranth and numba make millions of small objects, and looking for cycles among them so often is a tenth of the run.
gc.set_threshold(100_000, 20, 50)


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    """Gives the `slow` mark to each case of a test that its `slow_except` does not name."""
    made = yield
    kept = defaultdict(set)
    for item in made if isinstance(made, list) else ():
        if mark := item.get_closest_marker("slow_except"):
            kept[mark.args].add(item.callspec.id)
            if item.callspec.id not in mark.args:
                item.add_marker(pytest.mark.slow)
    for named, cases in kept.items():
        assert set(named) <= cases, f"slow_except names a case that is not there: {named}"
    return made


def pytest_runtest_setup(item):
    for mark in item.iter_markers("needs"):
        need(*mark.args)


def pytest_terminal_summary(terminalreporter):
    """A skipped test has checked nothing, so the summary says which were, and why."""
    files = defaultdict(list)
    for report in terminalreporter.stats.get("skipped", ()):
        reason = report.longrepr[2].removeprefix("Skipped: ")
        files[NO_DATA if reason.startswith(NO_DATA) else reason].append(report.nodeid.partition("::")[0])
    for reason, names in files.items():
        terminalreporter.write_line(f"NOT RUN, {len(names)} tests: {reason}", yellow=True)
        terminalreporter.write_line(f"  in {', '.join(sorted(set(names)))}")
