import re

import pytest

import virality as vr
from cli_support import OFFICE, cli, saved

LOG = "when,from,to / 2024-03-01,a,b / 2024-03-02,b,c / 2024-03-05,c,d / 2024-03-02,c,a"
IN_TIME = ["--time", "when", "--probability", "0.6"]
SIR = ["--model", "sir", "--infectious", "2d", "--latent", "12h", "--periods", "exponential"]


@pytest.fixture
def log(tmp_path):
    return saved(tmp_path, LOG)


def test_each_command_gives_the_table_of_its_function(log):
    timing = {"begin": "random", "cycle": "1w", "ties": "chain"}
    flags = [*IN_TIME, *SIR, "--trials", 500, *(f"--{name}={v}" for name, v in timing.items())]
    contacts = vr.read_contacts(log, time="when", probability=0.6, **timing)
    options = {"model": vr.models.SIR("2d", latent="12h", periods="exponential"), "trials": 500}
    assert cli("rank", log, *flags).table.equals(vr.rank(contacts, **options))
    assert cli("outbreak", log, *flags).table.equals(vr.outbreak_sizes(contacts, **options))
    risks = vr.risk(contacts, ["a"], **options).sort("risk", descending=True)
    assert cli("risk", log, *flags, "--start", "a").table.equals(risks)
    reached = vr.reach(contacts, ["a"], every="1d", **options)
    assert cli("reach", log, *flags, "--start", "a", "--every", "1d").table.equals(reached)
    compared = vr.compare(contacts, **options)["tau_all"]
    assert cli("compare", log, *flags).table["tau_all"].equals(compared)


def test_the_threshold_model():
    expected = vr.rank(vr.read_network(OFFICE), model=vr.models.LinearThreshold(), trials=500)
    assert cli("rank", OFFICE, "--model", "threshold", "--trials", 500).table.equals(expected)


def test_stderr_says_how_time_was_read_and_when_cascades_begin(log):
    plain = cli("outbreak", log, *IN_TIME).err
    assert "column 'when' holds dates from 2024-03-01 to 2024-03-05" in plain
    assert "begins at its starting node's first contact" in plain
    default, random, first, given = (
        cli("outbreak", log, *IN_TIME, *SIR, *begin)
        for begin in ([], ["--begin=random"], ["--begin=first"], ["--begin=2024-03-02"])
    )
    assert "begins at a random time" in default.err
    assert default.table.equals(random.table)
    assert "begins at its starting node's first contact" in first.err
    assert not default.table.equals(first.table)
    assert "begins at 2024-03-02" in given.err


def test_the_warning_about_timestamps_names_the_flag(log):
    assert "to follow it, use --time when" in cli("rank", log, "--probability", 0.1).err


def test_nodes_are_picked_by_attribute_unless_one_has_that_label(tmp_path):
    edges = saved(tmp_path, "from,to,p / a,b,0.5 / c,ward=2,0.5")
    nodes = saved(tmp_path, "node,role,ward / a,nurse,1 / b,doctor,2 / c,nurse,2", "nodes.csv")

    def only(*words):
        return cli("rank", edges, "--nodes", nodes, "--by", "k-core", "--only", *words)

    assert set(only("role=nurse").table["node"]) == {"a", "c"}
    assert set(only("ward=1", "b").table["node"]) == {"a", "b"}
    assert set(only("ward=2").table["node"]) == {"ward=2"}
    assert "picks no node; the values there include 'nurse', 'doctor'" in only("role=cook").error
    assert "'job' is no attribute" in only("job=cook").error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rank", "--cycle", "7d"], "--cycle needs --time"),
        (["rank", "--latent", "1"], "--latent needs --model sir"),
        (["rank", "--model", "sir"], "needs --infectious"),
        (["rank", "--model", "sir", "--infectious", "long"], "--infectious must be a duration"),
        (["rank", *IN_TIME, "--repeats", "max"], "give one of them"),
        (["rank", *IN_TIME, "--model", "threshold"], "leave out --time.*use --model sir"),
        (["rank", *IN_TIME, "--by", "viral"], "use --by simulate"),
        (["check", *IN_TIME], "use `virality rank`"),
        (["check", *IN_TIME, "--model", "threshold"], "leave out --time and leave out --model"),
        (["select", "-k", 1, *IN_TIME, "--steps", 2], "--steps does not apply"),
        (["reach", *IN_TIME, "--start", "a"], "needs --every"),
    ],
    ids=str,
)
def test_refusals(log, words, message):
    assert re.search(message, cli(words[0], log, *words[1:]).error)


def test_the_help_groups_the_options_by_topic():
    sections = re.findall(r"(?m)^(\w[\w ,]*):\n((?:  .*\n)+)", cli("rank", "--help").out)
    flags = {title: re.findall(r"(?m)^  (--[\w-]+)", text) for title, text in sections}
    assert flags["Model"] == [
        *("--model", "--r0", "--infectious", "--latent", "--periods", "--infectious-sd"),
        *("--latent-sd", "--asymptomatic", "--asymptomatic-rate", "--presymptomatic"),
    ]
    assert " ".join(flags["Time"]) == "--time --end --no-end --time-unit --begin --cycle --ties"
    assert max(map(len, flags.values())) <= 12


def test_contacts_that_last(tmp_path):
    path = saved(tmp_path, "from,to,in,out / b,c,2024-03-01,2024-03-09 / a,b,2024-03-05,2024-03-05")
    flags = ["--time", "in", "--rate", 0.01, "--per", "1h", "--trials", 500]
    outcome = cli("rank", path, *flags, "--end", "out")
    rate = vr.probability.contact_rate(0.01, per="1h")
    contacts = vr.read_contacts(path, time="in", end="out", probability=rate)
    assert outcome.table.equals(vr.rank(contacts, trials=500))
    assert "ends from column 'out'" in outcome.err
    assert "contacts last until the end of 2024-03-09 at the latest" in outcome.err
    assert "--per 1h needs contacts that last" in cli("rank", path, *flags).error
    assert "--end needs --time" in cli("rank", path, "--end", "out").error
    assert "--per needs --rate" in cli("rank", path, "--time", "in", "--per", "1h").error


def test_an_end_is_found_unless_it_is_turned_off(tmp_path):
    path = saved(tmp_path, "from,to,start,end / b,c,1,10 / a,b,5,6")
    flags = ["--time", "start", "--probability", 1, "--only", "a"]
    assert cli("rank", path, *flags).table["score"].item() == 2
    assert cli("rank", path, *flags, "--no-end").table["score"].item() == 1
    assert "contradict" in cli("rank", path, *flags, "--no-end", "--end", "end").error
    assert "--no-end needs --time" in cli("rank", path, "--no-end").error
