from compliance.runtime.checkout import ModuleCommand


class Command(ModuleCommand):
    help = "Measures speed and memory on a made-up book, in a scratch database. See docs/performance.md."
    module = "tests.benchmarks"
