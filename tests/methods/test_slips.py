"""The causes, the classifier and the rules agree on what a slip is."""

import numpy as np
import pytest

from ddc.methods import slips

RIGHT = np.random.default_rng(0).integers(1111, 9999, 200).astype(float)
STEPS = np.ones(len(RIGHT))


def second_digit_changed(values):
    digit = values // 100 % 10
    return values + 100 * ((digit + 3) % 10 - digit)


@pytest.mark.parametrize(
    ("typed", "undo"),
    [
        (RIGHT * 10, slips.undo_decimal),
        (RIGHT * 1000, slips.undo_decimal),
        (second_digit_changed(RIGHT), slips.undo_digit),
    ],
)
def test_every_user_of_the_slips_finds_the_right_value(typed, undo):
    candidates, chances = undo(typed[:, None], STEPS[:, None])
    assert ((candidates == RIGHT[:, None]) & (chances > 0)).any(axis=1).all()
    assert (slips.slip_evidence(typed, RIGHT, STEPS / 2) > 0).all()
    assert (slips.coincidence(typed, RIGHT, STEPS, STEPS) > 0).all()
    assert (np.array(slips.undoings_near(typed, RIGHT, STEPS)) == RIGHT).any(axis=0).all()


def test_a_value_with_three_other_digits_is_no_slip():
    typed = np.array([4718.0])
    right = np.array([2953.0])
    steps = np.ones(1)
    assert 2953 not in slips.undo_digit(typed[:, None], steps[:, None])[0]
    assert slips.slip_evidence(typed, right, steps / 2) == 0
    assert np.isnan(slips.coincidence(typed, right, steps, steps))
