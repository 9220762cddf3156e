"""An executor that counts what a sweep hands to it."""

from concurrent.futures import ThreadPoolExecutor


class CountingExecutor(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def counting_runs(function, *arguments, **keywords):
    """Return the result of `sweep` or the like, and the number of runs that it started."""
    with CountingExecutor(2) as executor:
        # With more workers to supply than there are runs, each run is submitted by itself.
        result = function(*arguments, **keywords, executor=executor, workers=1000)
    return result, executor.submitted
