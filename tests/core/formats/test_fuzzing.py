from tests import fuzzing


def test_a_damaged_file_is_read_or_refused_and_nothing_else(tmp_path):
    outcomes = dict(fuzzing.fuzz(tmp_path, rounds=10))
    assert {case: outcome for case, outcome in outcomes.items() if isinstance(outcome, Exception)} == {}
    assert set(outcomes.values()) == {"read", "refused"}


def test_a_careless_reader_is_caught(tmp_path, monkeypatch):
    def careless(path):
        return [float(cell) for cell in path.read_text().split(",")]

    monkeypatch.setattr(fuzzing, "targets", lambda _: {"row": (b"1,2,3", [fuzzing.damage_cell], careless)})
    assert any(isinstance(outcome, ValueError) for _, outcome in fuzzing.fuzz(tmp_path, rounds=25))
