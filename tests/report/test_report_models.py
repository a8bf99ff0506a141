"""How the page describes random periods and symptoms."""

from datetime import timedelta

import pytest

from oracles import network
from pages import made, ward, worded
from virality.models import SIR, Gamma, LogNormal


def test_random_periods_and_symptoms_are_described_and_repeated(tmp_path, monkeypatch):
    model = SIR(
        Gamma(timedelta(days=4), sd="2d"),
        latent=LogNormal("1d", sd="12h"),
        asymptomatic=1 / 3,
        asymptomatic_rate=0.5,
        presymptomatic=1,
    )
    page = made(tmp_path, ward(), model=model, trials=20)
    assert "can pass it on for 4 days on average." in page.path.read_text("utf-8")
    for words in (
        "for 4 days on average (gamma distribution, standard deviation 2 days), and is then",
        "begins 1 day on average (lognormal distribution, standard deviation 12 hours) after",
        "33% have no symptoms. They pass it on at 0.5 times the rate",
        "Symptoms begin 1 day after",
    ):
        assert words in page.text["method"]
    assert "could not be worked out" not in page.path.read_text("utf-8")
    (tmp_path / "again").mkdir()
    monkeypatch.chdir(tmp_path / "again")
    exec(page.lines("command"), {"net": ward()})
    assert (tmp_path / "again" / "page.html").read_bytes() == page.path.read_bytes()


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (SIR(Gamma(2, 0)), ["for 2 time units.", "for 2 time units, and"], "symptoms"),
        (
            SIR(2, asymptomatic=0.25, asymptomatic_rate=0),
            ["2 time units, unless they have no symptoms.", "They pass nothing on."],
            "Symptoms begin",
        ),
        (SIR(2, asymptomatic=1, presymptomatic=1), ["100% have no", "same rate"], "Symptoms begin"),
    ],
)
def test_only_what_holds_is_said(tmp_path, model, said, unsaid):
    page = worded(tmp_path, network(3, {(0, 1): 0.5, (1, 2): 0.5}), model=model, trials=20)
    html = page.path.read_text("utf-8")
    assert [words for words in said if words not in html] == []
    assert unsaid not in html
