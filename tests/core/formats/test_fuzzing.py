from tests.fuzzing import fuzz


def test_a_damaged_file_is_read_or_refused_and_nothing_else(tmp_path):
    outcomes = dict(fuzz(tmp_path, rounds=25))
    assert {case: outcome for case, outcome in outcomes.items() if isinstance(outcome, Exception)} == {}
    assert set(outcomes.values()) == {"read", "refused"}
