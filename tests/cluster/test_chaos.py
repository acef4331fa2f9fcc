import pytest
from chaos import run_seeds


@pytest.mark.slow
def test_ten_seeds_of_chaos():
    failed, counts = run_seeds(range(1, 11), at_once=5)
    assert failed == []
    assert min(counts["SIGKILL coordinator"], counts["dropped by the broker"]) > 0
