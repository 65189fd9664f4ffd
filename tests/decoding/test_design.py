import numpy as np
from hypothesis import given, strategies as st
from support.designs import paired, single


@given(st.integers(2, 60), st.integers(0, 99))
def test_a_trial_is_tested_once_and_never_split(n_trials, seed):
    design = paired(n_trials, seed=seed)
    folds = design.folds()
    assert len(folds) == min(10, n_trials)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(2 * n_trials))
    assert all(not set(design.trial[train]) & set(design.trial[test]) for train, test in folds)


def test_every_fold_has_the_rare_class():
    design = single([0] * 40 + [1] * 6)
    assert [design.labels[test].sum() for _, test in design.folds()] == [1] * 6


def test_held_out_groups_are_whole_and_training_only_ones_are_never_tested():
    design = single([0, 1] * 6, held_out=np.repeat([-1, 0, 1], 4))
    assert [list(test) for _, test in design.folds()] == [[4, 5, 6, 7], [8, 9, 10, 11]]


def test_permutations_swap_within_a_trial():
    permuted = paired(30).permutations(50)
    assert (permuted[:, ::2] != permuted[:, 1::2]).all()
    assert len(np.unique(permuted, axis=0)) == 50


def test_permutations_keep_each_blocks_classes():
    permuted = single([0] * 8 + [1] * 2 + [0, 1] * 5, block=np.repeat([0, 1], 10)).permutations(20)
    assert set(permuted[:, :10].sum(axis=1)) == {2}
    assert len(np.unique(permuted, axis=0)) > 15
