"""Prefect persists a result as a pickle, which must load in a later release."""

import pickle
from pathlib import Path


def test_the_second_releases_results_load_and_say_what_they_said():
    saved = pickle.loads(Path(__file__).with_name("results-7da14bb.pickle").read_bytes())
    assert len(saved) == 4
    for result, said in saved:
        assert str(result) == said
