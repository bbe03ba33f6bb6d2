import pytest

from trisect._run.errors import WrongCommand
from trisect._run.parameters import from_flag
from trisect._run.study import read_study

STUDY = """\
# 20 °C
direction = "minimize"
max_evaluations = 20
algorithm = "logo"
command = ["./sim", "a b", "{x}"]

[parameters]
x = [-5, 1.5]
Metal = ["Steel", "Tin"]
n = { low = 1, high = 8, type = "integer" }
"""
SESSION = {
    "direction": "minimize",
    "stop": {"max_evaluations": 20},
    "algorithm": {"name": "logo"},
    "parameters": [
        {"name": "x", "low": -5, "high": 1.5},
        {"name": "Metal", "type": "choice", "values": ["Steel", "Tin"]},
        {"name": "n", "low": 1, "high": 8, "type": "integer"},
    ],
}
IN_THE_APIS_SHAPE = """\
direction = "minimize"
command = "./sim 'a b' {x}"
stop = { max_evaluations = 20 }
algorithm = { name = "logo" }
parameters = [
    { name = "x", low = -5, high = 1.5 },
    { name = "Metal", values = ["Steel", "Tin"] },
    { name = "n", low = 1, high = 8, type = "integer" },
]
"""
SAVED_AS = {
    "clean": STUDY,
    "bom": STUDY.encode("utf-8-sig"),
    "utf-16": STUDY.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": STUDY.encode("cp1252"),
    "cr": STUDY.replace("\n", "\r"),
    "word processor": STUDY.replace('"logo"', "“logo”")
    .replace("-5", "−5")
    .replace(" =", "\u00a0="),
    "other case": STUDY.replace("max_e", "Max-E")
    .replace("minimize", "Minimize")
    .replace("low", "LOW"),
    "numbers in quotes": STUDY.replace("= 20", '= "20"').replace("= 8", '= "8"'),
    "as flags": STUDY.replace("[-5, 1.5]", '"-5:1.5"').replace('["Steel", "Tin"]', '"Steel, Tin"'),
    "the API's shape": IN_THE_APIS_SHAPE,
}


def read(text, tmp_path):
    (tmp_path / "study.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_study(tmp_path / "study.toml")


@pytest.mark.parametrize("text", SAVED_AS.values(), ids=SAVED_AS)
def test_a_study_as_people_save_it_reads_as_the_clean_one(text, tmp_path):
    study = read(text, tmp_path)
    assert (study.session, study.command, study.home) == (
        SESSION,
        ["./sim", "a b", "{x}"],
        tmp_path,
    )


def test_a_guess_at_the_code_page_is_said(tmp_path):
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert read('command = "./modèle"'.encode("cp1252"), tmp_path).command == ["./modèle"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max_evaluation = 5", "no setting 'max_evaluation'. Did you mean 'max_evaluations'"),
        ("\ntimeout = 1,5", r"(?s)line 2.*timeout = 1,5.*decimal point"),
        ('command = "C:\\sim.exe"', "single quotes"),
        ("[parameters]\nx = [0,5, 1,5]", "parameter 'x'.*decimal points"),
        ("[parameters]\nx = [0, 1]\nworkers = 4", "Move 'workers' above"),
        pytest.param("workers = " + "1" * 5000, "digits", id="an endless number"),
        ('parameters.x = ["1e-3", "1e-1"]', "two numbers in quotes"),
        pytest.param("a" + '."a".a' * 15_000 + " = 1", "more than 16 parts", id="an endless key"),
        pytest.param("a = " + "[" * 5000 + "]" * 5000, "too deeply", id="endless brackets"),
        pytest.param("#" * 2**23 + "\n", "8 MiB", id="an endless file"),
        pytest.param(
            "".join(f"parameters.p{n} = [0, 1]\n" for n in range(5001)),
            "the limit is 5,000",
            id="too many parameters",
        ),
        ("workers = 0", "workers must be a whole number"),
        ("timeout = nan", "timeout must be a number of seconds"),
        ("rollout = 3", "rollout must be a table"),
        ("Workers = 1\nworkers = 2", "given twice"),
        ("command = [{}]", "command must be text"),
    ],
)
def test_a_wrong_study_names_the_file_and_the_cause(text, message, tmp_path):
    with pytest.raises(WrongCommand, match=message) as raised:
        read(text, tmp_path)
    assert "study.toml" in str(raised.value)


@pytest.mark.parametrize(
    ("flag", "fields"),
    [
        ("x=-5:1.5D+01", {"low": -5, "high": 15.0}),
        ("x = 1e-6 : 1 : LOG", {"low": 1e-6, "high": 1, "scale": "log"}),
        ("x=1:1000:int:log", {"low": 1, "high": 1000, "type": "integer", "scale": "log"}),
        ("x=mild steel, C:\\tin", {"type": "choice", "values": ["mild steel", "C:\\tin"]}),
        ("x=1,0.5,1e-3", {"type": "choice", "values": [1, 0.5, 0.001]}),
        ("x=true,false", {"type": "choice", "values": [True, False]}),
        ("x=1.1,1.10", {"type": "choice", "values": ["1.1", "1.10"]}),
        ("x=007,8", {"type": "choice", "values": ["007", "8"]}),
    ],
)
def test_a_flag_gives_a_range_or_choices(flag, fields):
    assert repr(from_flag(flag)) == repr({"name": "x"} | fields)


@pytest.mark.parametrize(
    "flag",
    ["x", "=0:1", "x=", "x=5", "x=0..1", "x=a:b", "x=0:inf", "x=0,5:1,5", "x=0:1:lg", "x=a,"],
)
def test_a_wrong_flag_is_not_taken_for_a_choice(flag):
    with pytest.raises(WrongCommand):
        from_flag(flag)
