import os

# Tests run side by side, one per core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


def pytest_sessionstart(session):
    """Compile the search once, before any worker or any test with a time limit needs it."""
    if not hasattr(session.config, "workerinput"):
        from idaes_wen.search.kernel import entry

        entry.load()
