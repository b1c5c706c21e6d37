from rp2040.conftest import uf2  # noqa: F401  (a fixture)
