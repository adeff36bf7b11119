"""The page's server: its guards, its files, and the Python that it shows."""

import ast
import io
import re
import zipfile
from pathlib import Path

import pytest

import mcm_unifac_plugin as mcm
from mcm_unifac_plugin.web import page, server, workspace
from mcm_unifac_plugin.web.address import Address
from mcm_unifac_plugin.web.answers import Plot, Rows, Sentence
from mcm_unifac_plugin.web.messages import in_the_pages_words

LAB = Path(__file__).parents[1] / "examples" / "data" / "lab.csv"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8050"}, 200),
        ({"Host": "localhost:8050", "Origin": "http://localhost:8050"}, 200),
        ({"Host": "other.example:8050"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
    ],
)
def test_only_this_computers_own_page_is_answered(headers, status):
    assert server.create_app().server.test_client().get("/", headers=headers).status_code == status


def test_a_visitor_names_no_path(tmp_path):
    space, folder = workspace.Workspace(tmp_path / "kept"), mcm.load_table("unifac-2.0").save(tmp_path / "mine")
    for name in (str(folder), "../../mine", ".."):
        with pytest.raises(mcm.InputError, match="no such"):
            space.table(name)
        with pytest.raises(mcm.InputError, match="A table's name"):
            space.new_table_path(name)
    assert space.add_sheet(f"{tmp_path}/../lab.csv", LAB.read_bytes()) == "lab.csv"
    assert space.upload("lab.csv", "data:,b3RoZXI=") == "lab-2.csv"
    assert workspace.Workspace(tmp_path / "kept").path("sheets", "lab.csv").read_bytes() == LAB.read_bytes()


def archive_of(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("kind", "name", "content", "cause"),
    [
        ("sheets", "notes.pdf", b"x", "ends in one of"),
        ("sheets", "huge.csv", b"1" * (workspace.LARGEST_UPLOAD + 1), "up to 20 MiB"),
        ("tables", "table.zip", b"no zip", "no zip file"),
        ("tables", "table.zip", archive_of(), "empty"),
        ("tables", "table.zip", archive_of(**{"../../../outside.txt": "x"}), "table"),
        ("tables", "pairs.csv", b"a,b\n1,2", "pairs.csv"),
    ],
    ids=range(6),
)
def test_a_refused_upload_leaves_nothing_behind(tmp_path, kind, name, content, cause):
    client = server.create_app(tmp_path / "a" / "kept").test_client()
    response = client.post(f"/upload/{kind}", data={"file": (io.BytesIO(content), name)})
    assert response.status_code == 400
    assert cause in response.json["error"]
    assert str(tmp_path) not in response.json["error"]
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_page_imports_public_names_only():
    """But for the helpers that write files safely."""
    for path in Path(server.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mcm_unifac_plugin"):
                assert node.module.startswith(("mcm_unifac_plugin.web", "mcm_unifac_plugin.files")), path
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "mcm":
                assert node.attr in mcm.__all__, path


def answer_at(query, space=None):
    return page.view_at(Address.parse(query), space or workspace.Workspace()).answer(lambda *progress: None)


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text)]


def assert_python_prints(answer, numbers, capsys):
    with mcm.collected_warnings():
        exec(answer.python, {})
    printed = numbers_in(capsys.readouterr().out)
    assert len(numbers)
    for number in numbers:
        assert any(own == pytest.approx(number, rel=5e-3, abs=1e-5) for own in printed), number


@pytest.mark.parametrize(
    "query",
    [
        "basis=mass&P_unit=barg&diagram.P=0.5 barg&diagram.bands=",
        "view=flash&basis=mass&T_unit=°F&flash.feed_T=20 °C&Tb.ethanol=78.5 °C",
        "view=azeotropes&table=mcm-uniquac-assoc&table=mod-unifac-2.0",
        "view=screen&screen.process=heteroazeotropic&screen.only=benzene;cyclohexane",
        "view=export&export.format=dwsim",
    ],
)
def test_the_python_that_is_shown_prints_the_pages_numbers(query, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answer = answer_at(query)
    frame = next(part.frame for part in answer.parts if isinstance(part, Rows))
    assert_python_prints(answer, frame.select_dtypes(float).stack().dropna().tolist(), capsys)


def test_a_solubility_reads_as_a_sentence_in_the_chosen_unit(capsys):
    point = "&".join(
        f"solid.point1.{part}.ibuprofen={text}"
        for part, text in [("solvent", "heptane"), ("T", "25 °C"), ("value", "5,1")]
    )
    answer = answer_at(f"view=solid&c=ibuprofen&c=heptane&{point}")
    lead = next(part.text for part in answer.parts if isinstance(part, Sentence) and part.style == "lead")
    value, low, high = map(float, re.fullmatch(r".*: (\S+) g/100 g \(90 %: (\S+) to (\S+)\) at 25 °C\.", lead).groups())
    assert low < value < high
    assert value == pytest.approx(5.1, rel=0.1)
    assert_python_prints(answer, [value, low, high], capsys)
    figure = next(part.figure for part in answer.parts if isinstance(part, Plot))
    assert figure.data[-1].y == pytest.approx([5.1], rel=1e-3)


def test_a_sheet_without_a_solute_is_not_taken_for_the_picked_solid():
    space = workspace.Workspace()
    space.add_sheet("sol.csv", b"solvent,T/K,solubility (g/100 g)\nacetone,298,9\n")
    assert "“Component” fields" in answer_at("view=solid&c=aspirin&c=acetone&solid.sheet=sol.csv", space).parts[0].text
    space.describe("sol.csv", {"described.first": "naproxen", "described.T": "50 °C"})
    assert (
        "no usable solubility" in answer_at("view=solid&c=aspirin&c=acetone&solid.sheet=sol.csv", space).parts[-1].text
    )
    assert "“Temperature” is not used" in answer_at("view=data", space).parts[1].text


def test_a_melting_diagram_takes_the_melting_data_that_are_typed():
    answer = answer_at("c=naproxen&c=acetone&diagram.kind=sle&diagram.bands=&Tm.naproxen=155 °C&Hfus.naproxen=31.5")
    curves = next(part.frame for part in answer.parts if isinstance(part, Rows) and part.is_folded)
    assert curves["T / °C"].max() == pytest.approx(155, abs=0.01)


def test_a_refined_table_is_named_never_replaced_and_runs_in_python(capsys):
    space = workspace.Workspace()
    space.add_sheet("lab.csv", LAB.read_bytes())
    for _ in range(2):
        answer_at("view=refine", space)
    assert space.tables == ["my-table", "my-table-2"]
    assert len(space.table("my-table-2").value.provenance["refinements"]) == 1
    assert "“my-table” already" in answer_at("view=refine&refine.name=my-table", space).parts[0].text
    answer = answer_at("view=azeotropes&c=2-MeTHF&c=1-propanol&table=my-table", space)
    assert_python_prints(answer, answer.parts[-1].frame.select_dtypes(float).to_numpy().ravel(), capsys)


def test_a_sheet_keeps_its_own_components_whatever_is_picked():
    space = workspace.Workspace()
    space.add_sheet("run.csv", b"T/K,P/kPa,x1,y1\n356,101.3,0.2,0.53")
    address = Address.parse("view=data&c=acetone&c=methanol&c=toluene")
    assert "the sheet's “Component” fields" in answer_at(address.query, space).parts[0].text
    for name, typed in (("first", "ethanol"), ("second", "water")):
        assert page.changed(address, space, "set", f"described.{name}", typed) == address
    frame = next(part.frame for part in answer_at(address.query, space).parts if isinstance(part, Rows))
    assert frame.iloc[0].tolist()[1:4] == ["VLE", "ethanol", "water"]


def test_a_simulators_pairs_are_kept_and_their_gaps_filled():
    space = workspace.Workspace()
    space.add_table(
        "mine.csv",
        b"component1,component2,a12,a21,b12,b21,alpha\nethanol,water,-0.8,3.5,246,-586,0.3\nacetone,water,0,0,320,600,0.5\n",
    )
    points = answer_at("table=mcm-uniquac-assoc&table=mine.csv", space).parts[1].frame
    assert set(points.Table) == {"mcm-uniquac-assoc", "mine.csv"}
    three = "c=ethanol&c=water&c=acetone"
    assert "Keep the pairs of" in answer_at(f"view=flash&{three}&table=mine.csv", space).parts[-1].text
    answer = answer_at(f"view=export&{three}&export.kept_table=mine.csv", space)
    pairs = next(part.frame for part in answer.parts if isinstance(part, Rows) and "parameters" in part.title)
    assert len(pairs) == 6
    assert {246, -586} <= set(pairs["b, in K"])


@pytest.mark.parametrize(
    ("query", "sentence"),
    [
        ("diagram.kind=lle", "is one liquid at every composition, from 0 to 170 °C"),
        ("diagram.kind=he&c=water&c=toluene", "two liquids form"),
        ("diagram.P=0 bar", "“Pressure” is 0 bar, which is not above a vacuum"),
        ("diagram.P=", "“Pressure” is empty"),
        ("diagram.P=1,013 bar", "could be 1.013 or 1013"),
        ("view=export&export.kept_table=gone", "gone, which is not here"),
        (
            "view=screen&screen.process=extraction&screen.retain=ethanol&c=water&c=ethanol&basis=mass&screen.only=hexanol",
            "90 wt % water",
        ),
        ("diagram.sheet=gone.csv", "no such sheet"),
        ("diagram.2=ethanol&diagram.1=ethanol", "different components"),
        ("view=flash&flash.P=15 bar", "set “Vapor” to Peng-Robinson"),
        ("view=flash&flash.feed.ethanol=1&flash.feed.water=2", "taken as proportions"),
        ("view=flash&flash.feed.ethanol=40", "“Feed: water” is empty"),
    ],
)
def test_no_input_is_passed_over_in_silence(query, sentence):
    assert any(sentence in part.text for part in answer_at(query).parts if isinstance(part, Sentence))


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Go on with --accept-suspect (accept_suspect=True).", "Go on with “Go on with suspect data”."),
        ('Give --column "Q=ignore".', "Give “Q=ignore” under “What columns are”."),
        ("It is a gas. Name it with --henry.", "It is a gas. The package's Python interface has an option for this."),
    ],
)
def test_messages_name_the_pages_fields(message, expected):
    assert in_the_pages_words(message) == expected


def test_suggestions_start_with_what_was_typed_and_with_usual_substances():
    assert mcm.suggest_components("acet")[0] == "acetone"
    assert "ethene" not in mcm.suggest_components("acet")
