"""Campaign files."""

import json
from pathlib import Path

import pytest

import tannery as tn

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
CODE = 'code = "wimax:n=576,rate=1/2"\n'
SMALL = CODE + "errors = 3\nchannel = { ebn0 = 1 }\n"


@pytest.fixture
def campaign(run, tmp_path):
    def campaign(content, *options):
        path = tmp_path / "campaign.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return run("run", path, "--json", *options)

    return campaign


def column(done, name):
    return [row[name] for row in json.loads(done.out)]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run(run, campaign, tmp_path, example):
    assert run("run", example, "--dry-run").err == ""
    done = campaign(example.read_text(), "--frames", 4)
    assert len(tn.Results.load(tmp_path / "campaign.db")) == len(json.loads(done.out)) > 1


def test_a_dry_run_lists_points_as_json(campaign, tmp_path):
    assert column(campaign(SMALL, "--dry-run"), "channel") == ["AWGN(ebn0=1.0)"]
    assert not (tmp_path / "campaign.db").exists()


def test_outputs_are_written_beside_the_file(campaign, tmp_path):
    campaign(SMALL + 'output = { plot = "a.svg", csv = "a.csv", y = "work", title = "Cost" }')
    assert "Mean check-to-bit messages" in (tmp_path / "a.svg").read_text()
    assert (tmp_path / "a.csv").read_text().startswith("label,channel,")


def test_lists_multiply_and_tables_are_options(campaign):
    done = campaign(
        SMALL
        + """
        [[decoder]]
        rule = ["min-sum", { name = "offset-min-sum", offset = 0.25 }]
        iterations = [2, 4]
        [[decoder]]
        label = "=mine"
        early_stop = false
        iterations = 7
        """
    )
    rules = ("min-sum", "offset-min-sum:offset=0.25")
    assert column(done, "label") == [f"{rule} iterations={n}" for rule in rules for n in (2, 4)] + ["=mine"]
    decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), rule=tn.rules.MinSum(offset=0.25), iterations=4)
    assert column(done, "bit_errors")[3] == tn.simulate(decoder, tn.AWGN(ebn0=1), errors=3)[0].bit_errors
    assert column(done, "mean_iterations")[4] == 7


def test_experiments_replace_the_keys_of_the_file_and_options_replace_theirs(campaign, tmp_path):
    tn.Code([[1, 1, 0, 0], [0, 1, 1, 1]]).save(tmp_path / "small.alist")
    content = SMALL + '[[experiment]]\n[[experiment]]\ncode = "small.alist"\nerrors = 5\n'
    done = campaign(content)
    assert (column(done, "k"), column(done, "frame_errors")) == ([288, 2], [3, 5])
    assert column(campaign(content, "--errors", 6), "frame_errors") == [6, 6]
    assert len(tn.Results.load(tmp_path / "campaign.db").labels) == 2


@pytest.mark.filterwarnings("ignore:.* no effect ")
def test_channels_of_every_kind(campaign, tmp_path):
    done = campaign(
        CODE
        + """
        frames = 1
        store = false
        channel = [
            { name = ["bsc", "bec"], p = 0.1 },
            { esn0 = [1, "2:3:1"], modulation = [1, [0, 1], -1, [0, -1]] },
            { name = "rayleigh", ebn0 = 2, demapper = "max-log", offsets = [[0, 8, -1.5]] },
        ]
        """
    )
    channels = [tn.BSC(0.1), tn.BEC(0.1), *(tn.AWGN(esn0=x, modulation=[1, 1j, -1, -1j]) for x in (1, 2, 3))]
    channels.append(tn.Rayleigh(ebn0=2, demapper="max-log", offsets=[(0, 8, -1.5)]))
    assert column(done, "channel") == list(map(repr, channels))
    assert not (tmp_path / "campaign.db").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows(campaign, encoding):
    content = (SMALL + 'decoder = { label = "µ" }\n').replace("\n", "\r\n")
    assert column(campaign(content.encode(encoding)), "label") == ["µ"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SMALL + "frame = 5", "did you mean 'frames'"),
        (
            SMALL + "[[decoder]]\n[[decoder]]\nshedule = 1",
            "decoder 2: unknown key 'shedule' (did you mean 'sch",
        ),
        (SMALL + "[output]\nplt = 1", "did you mean 'plot'"),
        (SMALL + '[link]\nname = "feedback"\nsheme = 1', "did you mean 'scheme'"),
        (SMALL + "[decoder]\nseed = 5", "move it above"),
        (SMALL + "[decoder]\nrule = []", "rule is empty"),
        (SMALL + "[decoder]\nrule = 2020-01-01", "must be a name"),
        (SMALL + "[decoder]\nfallback = { trials = 3 }", "name"),
        (SMALL + "[decoder]\niterations = [" + "1," * 1001 + "]", "more than 1,000"),
        (SMALL + 'store = "C:\\temp\\new.db"', "single quotes"),
        (SMALL + 'store = "campaign.toml"', "not a Tannery store"),
        (SMALL + '[output]\ncsv = "campaign.toml"', "already in use"),
        (SMALL + "seed = " + "[" * 2000, "nested too deeply"),
        (SMALL + "seed =\xa01", r"'seed =\xa01'"),
        (SMALL + "seconds = " + "9" * 400, "campaign.toml: "),
        (SMALL + "errors = 4", "not valid TOML"),
        (b"# one\n# caf\xe9", "line 2 is not UTF-8"),
        (b"#" * (2**20 + 1), "at most"),
        (CODE, "no channel"),
        ("channel = { ebn0 = 1 }", "nothing to simulate"),
        ('code = { user = "x" }\nchannel = { ebn0 = 1 }', "user, relay, users"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_a_mistake_is_one_line_before_anything_runs(campaign, tmp_path, content, message):
    done = campaign(content)
    assert (done.status, done.out, len(done.err.splitlines())) == (2, "", 1)
    assert message in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["campaign.toml"]
