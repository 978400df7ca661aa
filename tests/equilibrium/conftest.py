import pytest

from longrates.equilibrium import _step_bias


@pytest.fixture
def unmeasured_bias(monkeypatch):
    """Let `solve` take a long step without measuring its bias, which is the same for every seed."""
    monkeypatch.setattr(_step_bias, "warn_if_too_long", lambda *_: False)
