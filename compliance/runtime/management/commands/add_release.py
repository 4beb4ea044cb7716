from compliance.runtime.checkout import ModuleCommand


class Command(ModuleCommand):
    help = "Records what a commit offers and stores, so that the tests hold later changes to it."
    module = "tests.releases"
