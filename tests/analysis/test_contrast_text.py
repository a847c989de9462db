import random

import numpy as np
import pytest

import obswidgets as ow
from obswidgets.analysis.inference.contrast_text import MOST_CONTRASTS, parse_contrasts, quoted

LEVELS = {"variety": ["Golden rain", "Marvellous", "Victory"], "nitrogen": [0, 20, 40, 100]}


@pytest.mark.parametrize(
    ("text", "name", "weights"),
    [
        ("a = variety(1, 1, -2)", "a", {"variety": [[1, 1, -2]]}),
        ("variety(1 −1 0)", "variety(1 −1 0)", {"variety": [[1, -1, 0]]}),
        ("a=variety(1/2, .5, -1e0) / 4", "a", {"variety": [[0.125, 0.125, -0.25]]}),
        ("a = variety(Victory: 1, Golden rain: -1)", "a", {"variety": [[-1, 0, 1]]}),
        ("nitrogen(100=1, 0=-1)", "nitrogen(100=1, 0=-1)", {"nitrogen": [[-1, 0, 0, 1]]}),
        ("V:N, (old) 1/2 = variety(1, -1, 0)", "V:N, (old) 1/2", {"variety": [[1, -1, 0]]}),
        ("a = variety(1, -1, 0; 1, 1, -2) / sqrt(4)", "a", {"variety": [[0.5, -0.5, 0], [0.5, 0.5, -1]]}),
        (
            "# A comment\n\n a = nitrogen(0, 0, 1, -1) × variety(0, 1, -1)\r\n",
            "a",
            {"nitrogen": [[0, 0, 1, -1]], "variety": [[0, 1, -1]]},
        ),
    ],
)
def test_weights_are_read_as_written(text, name, weights):
    found = parse_contrasts(text, LEVELS)
    assert {key: {f: w.tolist() for f, w in spec.items()} for key, spec in found.items()} == {name: weights}


def test_trends_follow_unequally_spaced_doses():
    found = parse_contrasts("1 = nitrogen(linear)\n2 = nitrogen(quadratic)\n3 = nitrogen(cubic)", LEVELS)
    q, r = np.linalg.qr(np.vander(LEVELS["nitrogen"], increasing=True))
    rows = np.vstack([spec["nitrogen"] for spec in found.values()])
    np.testing.assert_allclose(rows, (q * np.sign(r.diagonal())).T[1:], atol=1e-10)


def test_all_gives_the_factorial_terms_of_the_paper():
    text = "A = nitrogen(all)\nB = variety(all)\nAB = nitrogen(all) * variety(all)"
    sets = parse_contrasts(text, {"nitrogen": [1, 2, 3], "variety": [1, 2, 3, 4]})
    design = ow.Design("nitrogen*variety", "superblock/block")
    table = ow.direct_anova(ow.load("potato_nested"), "yield", design, sets).table
    # Caliński and Siatkowski (2018), Table 4.
    assert list(table["ss"][1:4]) == pytest.approx([71.3556, 97.1209, 42.3724], abs=1e-4)


@pytest.mark.parametrize("label", ["a b", "a  b", "N (kg/ha)", "x=1", "a`b", "#1", "1:2", "-1", "Żyto", " a"])
def test_any_label_reads_back(label):
    name = quoted(label)
    found = parse_contrasts(f"{name} = {name}(other: -1, {name}: 1)", {label: [label, "other"]})
    assert found[label][label].tolist() == [[1, -1]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("varety(1, -1, 0)", "no treatment factor.*variety"),
        ("variety(1, -1)", "3 levels"),
        ("variety(Victry: 1, Marvellous: -1)", "not a level.*Victory"),
        ("variety(Victory: 1, Victory: -1)", "two weights"),
        ("variety(Victory: 1, -1, 0)", "Name all or none"),
        ("variety(1, -1, 0", "not closed"),
        ("variety(1, -1, 0) / 0", "divides by zero"),
        ("variety(1.5.5, -2)", "A number is needed"),
        ("variety(1e99, -1, 0)", "too large"),
        ("variety(linear)", "not doses"),
        ("nitrogen(liner)", "no contrast.*linear"),
        ("variety(all) * variety(all)", "comes twice"),
        ("variety(all) + nitrogen(all)", "Join factors with"),
        ("1, -1, 0", "Write a factor"),
        ("a = variety(all)\na = nitrogen(all)", "Two contrasts are called"),
        ("\n".join(f"c{i} = variety(all)" for i in range(MOST_CONTRASTS + 1)), "some of them at a time"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named(text, words):
    with pytest.raises(ow.ObsError, match=words):
        parse_contrasts(text, LEVELS)


def test_any_slip_of_the_finger_gives_finite_weights_or_advice():
    draw, read = random.Random(1), 0
    for _ in range(2000):
        letters = list(
            "a = variety(Victory: 1, Marvellous: -1) * nitrogen(1/2, -.5, 0, 0; 0 0 1 -1) / sqrt(2)"
        )
        for _ in range(draw.randint(1, 3)):
            letters[draw.randrange(len(letters))] = draw.choice(["", *"`=():,;*/-. 0e\n"])
        try:
            found = parse_contrasts("".join(letters), LEVELS)
        except ow.ObsError:
            continue
        read += 1
        for factor, weights in (item for spec in found.values() for item in spec.items()):
            assert weights.shape[1] == len(LEVELS[factor]) and np.isfinite(weights).all()
    assert 0 < read < 1000
