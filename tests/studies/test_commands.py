import csv
import json
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest

from integrands import cores
from studies import hyperparameters, oscillation_sweep
from studies.harness.command import main

SWEEP = ["-m", "studies.oscillation_sweep", "--quick", "--families", "sine", "--scales", "0.5,1"]


def table(folder, name="oscillation_sweep"):
    with open(folder / f"{name}.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def sweep_here(out, *flags):
    main(
        oscillation_sweep.run,
        "oscillation_sweep",
        "",
        full_minutes=1,
        scales=True,
        argv=[*SWEEP[2:], "--out", str(out), *flags],
    )


def assert_released_columns(folder, release, names):
    for name in names:
        assert list(table(folder, name)[0])[: len(release["columns"][name])] == release["columns"][name]


@pytest.fixture(scope="module")
def swept(tmp_path_factory, python):
    folder = tmp_path_factory.mktemp("sweep")
    assert "sine" in python(*SWEEP, "--jobs", 2, cwd=folder).stdout
    return folder / "results"


def test_the_sweep_writes_its_table_figure_and_settings(swept, root):
    rows = table(swept)
    assert {"family", "scale", "method", "nodes", "flops", "nmse_pooled", "nmse_relative", "reached"} <= set(rows[0])
    assert {"trapezoid", "gauss_legendre", "mean", "network", "learned_rule"} <= {row["method"] for row in rows}
    assert {row["architecture"] for row in rows if row["method"] == "network_paper"} == {"3x5"}
    nodes = {(row["scale"], row["method"]): int(row["nodes"]) for row in rows}
    assert nodes["1.0", "network_learned_nodes"] <= nodes["1.0", "learned_rule"] < nodes["1.0", "weighted_sum"]
    assert all(float(row["nmse_pooled"]) <= 1e-3 for row in rows if row["reached"] == "True")
    assert {row["method"] for row in rows if row["reached"] == "False"} == {"mean"}
    assert (swept / "oscillation_sweep.png").read_bytes().startswith(b"\x89PNG")
    settings = json.loads((swept / "oscillation_sweep.json").read_text())
    assert (settings["version"], settings["seed"]) == (1, 0) and "numpy" in settings["versions"]
    released = json.loads((root / "tests/studies/fixtures/study_v1.json").read_text())
    assert released.keys() <= settings.keys() and released["size"].keys() <= settings["size"].keys()


def test_another_accounting_computes_nothing(swept, tmp_path, capsys):
    shutil.copytree(swept / "cells", tmp_path / "cells")
    sweep_here(tmp_path, "--accounting", "scripts", "--eval-flops", "10")
    assert " 0 cells computed" in capsys.readouterr().out
    row = next(row for row in table(tmp_path) if row["method"] == "trapezoid")
    assert int(row["flops"]) == int(row["nodes"]) * (int(row["nodes"]) + 11)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupted_run_on_one_job_goes_on_to_the_same_numbers(swept, tmp_path, python, environment):
    command = [*SWEEP, "--jobs", "1", "--out", str(tmp_path)]
    process = subprocess.Popen(
        [sys.executable, *command],
        env=environment,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and len(list(tmp_path.glob("cells/*.json"))) < 3:
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "Interrupted" in errors and "Traceback" not in errors
    assert " 0 reused" not in python(*command).stdout
    assert table(tmp_path) == table(swept)


def test_a_dask_cluster_gives_the_same_numbers(swept, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        sweep_here(tmp_path, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks >= len(list(tmp_path.glob("cells/*.json"))) > 0
    assert table(tmp_path) == table(swept)


@pytest.mark.parametrize(
    ("trouble", "message"), [("scheduler", "is gone. Finished cells are kept"), ("worker", "lacks flopquad")]
)
def test_a_cluster_in_trouble_gets_one_line(trouble, message, tmp_path, environment):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path / "dask")}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        if trouble == "worker":
            with distributed.Client(cluster) as client:
                client.run(exec, "import sys; sys.modules['studies'] = None")
        command = [sys.executable, *SWEEP, "--out", str(tmp_path), "--scheduler", cluster.scheduler_address]
        process = subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, encoding="utf-8")
        while process.poll() is None and not list(tmp_path.glob("cells/*.json")):
            time.sleep(0.01)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and message in errors.splitlines()[-1] and "Traceback" not in errors
    assert bool(list(tmp_path.glob("cells/*.json"))) == (trouble == "scheduler")


def test_jobs_keep_to_the_usable_cores_and_to_windows_limit(monkeypatch, tmp_path):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(128), raising=False)
    monkeypatch.setattr(cores, "CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr("sys.platform", "win32")
    assert cores.usable_cores() == 61
    (tmp_path / "cpu.max").write_text("150000 100000")
    assert cores.usable_cores() == 2


def test_reproduce_writes_a_report_with_eight_verdicts_and_its_figures(swept, tmp_path, python, release):
    shutil.copytree(swept / "cells", tmp_path / "cells")
    python("-m", "studies.reproduce", *SWEEP[2:], "--out", tmp_path)
    report = (tmp_path / "report.md").read_text("utf-8")
    assert len(re.findall(r"^\*\*\d\. .*\*\* (Holds|Partly|Fails|Not tested)\.", report, re.MULTILINE)) == 8
    assert re.search(r"their own errors\.\n\n.*\n.*\n\| \w+ \| \d", report)
    figures = re.findall(r"\]\((\w+\.png)\)", report)
    assert len(figures) == 10 and all((tmp_path / figure).exists() for figure in figures)
    assert_released_columns(tmp_path, release, release["columns"].keys() - {"contest", "contest_frequency"})


def test_the_contest_says_what_each_method_needs(tmp_path, python, release):
    python("-m", "studies.contest", "--quick", "--families", "sine", "--scales", "0.1", "--out", tmp_path)
    rows = {(row["method"], row["tol"]): row for row in table(tmp_path, "contest")}
    assert (rows["filon", "1e-12"]["nodes"], rows["filon", "1e-12"]["needs"]) == ("3", "the phase")
    assert rows["learned_rule", "1e-12"]["reached"] == rows["levin", "1e-12"]["reached"] == "True"
    assert rows["network_learned_nodes", "0.001"]["reached"] == "True"
    assert table(tmp_path, "contest_cheapest")[0]["a tanh at 1"].startswith("learned_rule")
    assert_released_columns(tmp_path, release, ["contest", "contest_frequency"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--families", "cosine"], "unknown family"),
        (["--tol", "nan"], "--tol"),
        (["--scales", "0"], "--scales"),
        (["--jobs", "0"], "--jobs"),
    ],
)
def test_a_wrong_flag_is_named(flags, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        sweep_here(tmp_path, *flags)
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_an_output_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="error: .*file"):
        sweep_here(tmp_path / "file")


@pytest.mark.parametrize("size", ["--quick", "--full"])
def test_the_papers_recipe_keeps_the_size_that_was_asked_for(size, tmp_path):
    def shapes_tried(*flags):
        studies = []
        main(studies.append, "any", "", full_minutes=1, argv=[size, "--out", str(tmp_path), *flags])
        return {(row["layers"], row["width"], row["held_out"]) for row in hyperparameters.settings(studies[0])}

    assert shapes_tried("--recipe", "paper") == shapes_tried()
