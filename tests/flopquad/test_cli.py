import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from flopquad.cli import learn
from flopquad.cli.main import main
from quadrature import NeuralIntegrator, load

X, K = np.linspace(1, 2, 201), np.random.default_rng(0).uniform(5, 15, 240)
EXACT = (np.cos(K) - np.cos(2 * K)) / K


def write(path, x, k, names=None):
    header = ",".join(["x", *names]) if names else ""
    np.savetxt(path, np.column_stack([x, np.sin(np.outer(x, k))]), delimiter=",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def learned(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("learned")
    write(folder / "$a^$.csv", X, K)
    done = python("-m", "quadrature", "learn", "$a^$.csv", "--out", "rule.json", "--plot", "nodes.png", cwd=folder)
    return folder, done.stdout


def test_learn_prints_the_rule_its_error_and_its_saving(learned):
    folder, printed = learned
    rule = load(folder / "rule.json")
    assert rule.n <= 5 and (folder / "nodes.png").read_bytes().startswith(b"\x89PNG")
    for fact in (f"{rule.weights[0]:.12g}", "60 held-out signals", "the trapezoid rule needs"):
        assert fact in printed


def test_apply_takes_the_grid_or_the_nodes_and_keeps_names_as_text(learned, tmp_path, capsys):
    rule, outputs = learned[0] / "rule.json", []
    for x in (X, load(rule).nodes[::-1]):
        main(["apply", str(rule), str(write(tmp_path / "new.csv", x, K[:2], ["=SUM(A1)", "b"]))])
        outputs.append(list(csv.reader(io.StringIO(capsys.readouterr().out))))
    assert outputs[0] == outputs[1]
    assert [row[0] for row in outputs[0]] == ["signal", "'=SUM(A1)", "b"]
    np.testing.assert_allclose([float(row[1]) for row in outputs[0][1:]], EXACT[:2], atol=0.01)


def test_a_missing_node_is_named_and_the_old_output_stays(learned, tmp_path):
    rule, out = learned[0] / "rule.json", tmp_path / "out.csv"
    node = load(rule).nodes[1]
    out.write_text("old")
    with pytest.raises(SystemExit, match=f"no sample at the node x = {node:.12g}"):
        main(["apply", str(rule), str(write(tmp_path / "new.csv", X[node != X], K[:2])), "--out", str(out)])
    assert out.read_text() == "old"


def test_a_network_from_rows_and_given_integrals(tmp_path, monkeypatch):
    monkeypatch.setattr(learn, "NETWORK_RECIPE", replace(learn.NETWORK_RECIPE, steps=200))
    monkeypatch.chdir(tmp_path)
    np.save("signals.npy", np.vstack([X, np.sin(np.outer(K, X))]))
    np.savetxt("integrals.txt", 10 * EXACT)
    main(
        [
            "learn",
            "signals.npy",
            "--layout",
            "rows",
            "--integrals",
            "integrals.txt",
            "--method",
            "network",
            "--tol",
            "1e-2",
            "--out",
            "net.json",
        ]
    )
    net = load("net.json")
    assert isinstance(net, NeuralIntegrator) and net.card.tolerance == 1e-2
    assert np.mean((net.apply(np.sin(np.outer(K, net.nodes))) - 10 * EXACT) ** 2) < 1e-2 * np.var(10 * EXACT)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("learn ten.csv --tol 1e-6 --out old.json", "too few signals"),
        ("learn absent.csv", "absent.csv: No such file"),
        ("learn .", "not a regular file"),
        ("learn ten.csv --out ten.csv", "would overwrite"),
        ("learn ten.csv --out nowhere/rule.json", "no such folder"),
        ("learn ten.csv --plot nodes.doc", "must end in"),
        ("learn ten.csv --tol -1", "--tol"),
        ("learn ten.csv --encoding runic", "unknown encoding"),
        ("apply ten.csv ten.csv", "not complete JSON"),
    ],
)
def test_mistakes_get_one_line_and_lose_nothing(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("ten.csv", X, K[:10])
    (tmp_path / "old.json").write_text("old")
    with pytest.raises(SystemExit, match=message):
        main(arguments.split())
    assert (tmp_path / "old.json").read_text() == "old"


def test_both_commands_say_what_they_read_and_take_a_tolerance_for_each_integral(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("grown.csv", np.exp(np.outer(X, K / 5)), delimiter=",", header="Run 7", comments="")
    reading = ["grown.csv", "--step", "0.005", "--start", "1"]
    main(["learn", *reading, "--rtol", "1e-3", "--coverage", "0.9", "--out", "rule.json"])
    printed = capsys.readouterr().out
    assert printed.startswith("Read grown.csv") and "at least 90% of" in printed
    main(["apply", "rule.json", *reading])
    table, said = capsys.readouterr()
    assert all(fact in said for fact in ("201 points from 1 to 2", "240 (signal_1", "line 1 ('Run 7')"))
    assert float(table.splitlines()[1].split(",")[1]) == pytest.approx(
        np.diff(np.exp(K[0] / 5 * X[[0, -1]]))[0] * 5 / K[0], rel=2e-3
    )


def test_one_long_record_is_refused_with_the_way_through_python(python, tmp_path):
    (tmp_path / "record.csv").write_text("t,flow,level\n" + "".join(f"{t},{t * t % 7},{t % 5}\n" for t in range(200)))
    refusal = python("-m", "quadrature", "learn", "record.csv", cwd=tmp_path, ok=False).stderr
    assert "holds only 2" in refusal and "TabulatedFamily" in refusal
