"""Every experiment file, at a tiny size."""

import json
import re
import socket
from pathlib import Path
from pkgutil import iter_modules

import numpy as np
import pandas as pd
import pytest
from hydra import compose, initialize_config_dir
from pytest import approx

from tasks import experiments
from tasks.harness.config import CONF, group_names, settle

ROOT = Path(__file__).parents[3]
NAMES = group_names("experiment", [])
TINY_AE = "width=2 epochs=2 batch=20 train_images=60"
# By experiment: its overrides, and something that must hold of its records.
TINY = {
    "gaussian_mixture": (
        "n=50 alpha=[0,0.5,1]",
        lambda run: (
            run.mean("distance", method="sw")
            < run.mean("distance", method="w")
            <= run.mean("distance", method="hcp")
        ),
    ),
    "illustrations": (
        "n=80",
        lambda run: run.mean("purity", method="hcp") > 90 > run.mean("purity", method="sw"),
    ),
    "curve_order": (
        "n=[20,40] d=2 k=[20,30]",
        lambda run: run.mean("distance", k=20) == run.mean("distance", k=30),
    ),
    "subspace_dimension": (
        "n=40 d=6 q=[1,2,3] q_star=2",
        lambda run: run.mean("distance", method="prhcp", q=3, frame="axes") == approx(8**0.5),
    ),
    "high_dim_gaussians": (
        "n=60 d=3 theta.mean=[0,9] theta.variance=3 theta.correlation=0",
        lambda run: run.mean("distance", method="prhcp", theta=9) == approx(9 * 2**0.5, rel=0.05),
    ),
    "runtime": (
        "n=[20,60] budget=30",
        lambda run: run.mean("distance", method="w", n=60) == approx(2, rel=0.1),
    ),
    "sample_complexity": (
        "n=[20,400] d=2",
        lambda run: run.curve("distance", "n", method="hcp").is_monotonic_decreasing,
    ),
    "theory": (
        "n=[16,64] d=2 k=[1,3]",
        lambda run: run.mean("w_over_hcp") < 1 == approx(run.mean("translation")),
    ),
    "speed": (
        "n=50 d=2 kind=[gaussian,clustered,pixels] repeat_seconds=0.001 matrix.points=10 threads=2",
        lambda run: (
            run.mean("distance", method="w")
            <= min(run.mean("distance", method=m) for m in ("hcp", "pot_bsp", "hilbertcurve"))
        ),
    ),
    "tightness": (
        "n=60 efforts.hcp_refined=[0,1] efforts.bsp=64 efforts.min_sliced=2 efforts.sinkhorn=5 "
        "pair=[shapes,anisotropic]",
        lambda run: (
            run.mean("distance", method="hcp_refined", effort=1)
            == approx(run.mean("distance", method="w"))
        ),
    ),
    "solvers": (
        "largest_n=30 job=[line_weights,line_bounds,batch_10,documents,loss,cubic,circle,"
        "globe,torus,costs_100,random_100_weights,diagrams,gromov,images_64,tracker,sparse] "
        "methods=[w_certified,pot_simplex,scipy_assignment,pot_line,numpy_sort,least_work,"
        "scipy_padded,hera,pot_gromov] "
        "repeat_seconds=0.001 loop_seconds=0.001",
        lambda run: len(run.values("distance", method="w_certified")) == 16 + 10,
    ),
    "dotmark": (
        "side=32 images=GRFrough efforts.hcp_refined=1 efforts.w_certified=6",
        lambda run: (
            run.mean("lower") == approx(run.mean("distance", method="w_dense"))
            and run.info["data"]["stand_in"]
        ),
    ),
    "large_scale": (
        "n=80 pair=[mixtures_3d,shapes] exact.n=40 exact.d=5 "
        "methods=[w_certified,hcp,w_dense,w_lazy]",
        lambda run: (
            run.mean("lower", work="scale")
            <= run.mean("distance", method="w_lazy")
            < run.mean("distance", method="hcp")
        ),
    ),
    "outliers": (
        "n=60 share=[0,0.1] reach=[10,100] clutter=0.2 cloud_points=20 train_per_class=1 "
        "test_per_class=1 speed.n=50 speed.pair=mixtures",
        lambda run: (
            run.mean("distance", method="w_partial", share=0.1)
            < run.mean("distance", method="w", share=0.1) / 5
            and run.mean("distance", method="w_partial", work="speed")
            == approx(run.mean("distance", method="pot_partial"), rel=1e-3)
        ),
    ),
    "barycenters": (
        "n=60 most_case_points=8 blend.points=30 blend.steps=2",
        lambda run: (
            0.95
            < run.values("objective", method="w_certified")["value"].min()
            / run.values("objective", method="w_dense")["value"].min()
            < 1.01
        ),
    ),
    "flows": (
        "n=50 steps=30 learning_rate=0.04 methods=[hcp,hcp_authors,sw] target=[gaussians_25,puma]",
        lambda run: run.mean("distance", method="hcp", step=30) < run.mean("distance", step=0) / 2,
    ),
    "color_transfer": (
        "steps=3 judge_points=100 methods=[hcp]",
        lambda run: run.mean("distance", way="one_step") < run.mean("distance", step=0) / 3,
    ),
    "modelnet": (
        "n=100 train_per_class=8 test_per_class=3 pair_seconds=0.001 methods=[hcp,tsw,gsw_sum,mmd]",
        lambda run: (
            run.mean("accuracy", method="hcp") > 50
            and run.info["data"]["stand_in"]
            and "stand-in" in run.folder.name
        ),
    ),
    "documents": (
        "documents=150 subspace_pairs=10 methods=[prhcp,w,sinkhorn,iprhcp,bow,majority,"
        "random_subspace,supervised_subspace]",
        lambda run: (
            run.mean("balanced_accuracy", method="majority") == approx(100 / 3)
            and len(run.values("reading_accuracy")) == 3
        ),
    ),
    "leaderboard": (
        "queries=4 samples.digits=15 dataset=digits methods=[hcp,w_index,hcp_refined]",
        lambda run: run.mean("recall", method="hcp") < 100 == run.mean("recall", method="w_index"),
    ),
    "agreement": (
        "n=20 pairs=6 dataset=cytometry methods=[w_certified,sw]",
        lambda run: (
            run.mean("rank_correlation", method="w_certified") == approx(1)
            and run.mean("seed_spread", method="w_certified") == 0 < run.mean("seed_spread")
        ),
    ),
    "descent": (
        "n=20 steps.other=20 equal_seconds.other=0.001 dataset=circle step_size=0.2 methods=[hcp]",
        lambda run: run.mean("w_after_equal_steps") < 50,
    ),
    "couplings": (
        "n=30 dataset=[cytometry,noise_to_digits] methods=[hcp,w_certified]",
        lambda run: run.mean("excess", method="w_certified") < 1e-4 < run.mean("excess") < 100,
    ),
    "power": (
        "n=20 d=2 draws=39 dataset=shift data.shift.effect=1.5 methods=[hcp]",
        lambda run: run.mean("power") > 80 > 4 * run.mean("level"),
    ),
    "alignment": (
        "data=shapes n=6 train_per_class=1 test_per_class=1 pair_points=40 pairs=2",
        lambda run: (
            run.mean("true_partners", method="hcp")
            < 100
            == run.mean("true_partners", method="gromov")
        ),
    ),
    "neighbours": (
        "n=20 queries=3 samples.clouds=[6,12] samples.documents=20",
        lambda run: (
            run.mean("distance", method="w_certified")
            == approx(run.mean("distance", method="pot_simplex"))
        ),
    ),
    "latent_ae": (
        f"{TINY_AE} judge_points=30 prior=ring",
        lambda run: len(run.values("latent_sw", method="hcp")) == 2,
    ),
    "generative_ae": (
        "width=[2,3] epochs=2 batch=20 train_images=60 judge_images=80",
        lambda run: 0 < run.mean("floor") < run.mean("frechet"),
    ),
    "compare": (
        "x='{folder}/x.npy' y='{folder}/y.npy' save_plan=true",
        lambda run: (
            run.mean("distance", method="hcp") == approx(5)
            and "equal size" in run.rows(method="bsp")["status"].item()
        ),
    ),
}

# By experiment and words of a statement, the verdict of its tiny run. One trial has no interval,
# so only exact checks are decided; sizes that it lacks and stand-in data are not run.
TINY_VERDICTS = {
    "gaussian_mixture": {"moves with W": "inconclusive"},
    "illustrations": {"to a neighbour": "reproduced", "modes apart": "inconclusive"},
    "curve_order": {"once k > 3": "inconclusive", "linear in": "not run"},
    "subspace_dimension": {"PRHCP rises": "inconclusive"},
    "high_dim_gaussians": {"follows": "not run"},
    "runtime": {"faster than every": "inconclusive", "linear in n": "not run"},
    "sample_complexity": {"At d = 20": "not run", "like SW": "inconclusive"},
    "theory": {"parallel": "reproduced", "as W does": "reproduced", "true value": "inconclusive"},
    "solvers": {"exact peers": "passed", "bounds close": "passed"},
    "dotmark": {"bounds enclose": "not run"},
    "large_scale": {"bounds enclose": "passed"},
    "outliers": {"agrees": "passed"},
    "barycenters": {"never rises": "passed"},
    "flows": {"throughout ends lower": "inconclusive", "(grid)": "not run"},
    "color_transfer": {"fewer steps": "not run"},
    "modelnet": {"": "not run"},
    "documents": {"published accuracy": "not run"},
    "alignment": {"posed copy": "passed"},
    "neighbours": {"agrees": "passed"},
    "power": {"at most 5%": "passed"},
    "latent_ae": {"": "not run"},
    "generative_ae": {"comparable": "not run", "It shows faces": "illustration"},
}


def test_no_experiment_is_left_out():
    packages = sorted(package.name for package in iter_modules(experiments.__path__))
    assert packages == NAMES and set(TINY) <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_at_a_tiny_size(name, experiment, tmp_path, request):
    # `.ci/check_print` renders the figures of all that have a committed run.
    if name not in ("compare", "gaussian_mixture"):
        request.getfixturevalue("no_pictures")
    np.save(tmp_path / "x.npy", np.zeros((3, 2)))
    np.save(tmp_path / "y.npy", np.tile([3, 4], (4, 1)))
    # An experiment without an entry runs at its quick size.
    overrides, holds = TINY.get(name, ("", lambda run: len(run.records) > 0))
    run = experiment(name, "trials=1", *overrides.format(folder=tmp_path).split())
    assert holds(run)
    assert name == "compare" or set(run.records["status"]) == {"ok"}
    claims = json.loads((run.folder / "claims.json").read_text())
    verdicts = {claim["statement"]: claim["verdict"] for claim in claims}
    for words, expected in TINY_VERDICTS.get(name, {}).items():
        assert {verdicts[text] for text in verdicts if words in text} == {expected}, words
    assert bool(claims) == (name in TINY_VERDICTS)
    assert {".png", ".pdf", ".md", ".tex"} <= {path.suffix for path in run.folder.iterdir()}
    stored = (run.folder / "run.json").read_text()
    assert (
        str(tmp_path) not in stored
        and str(ROOT) not in stored
        and f'"{socket.gethostname()}"' not in stored
    )
    if run.info["data"]["stand_in"]:
        assert all(
            claim["verdict"] == "not run"
            for claim in claims
            if claim["source"].startswith("Table") and claim["role"] != "extra"
        )


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("name", sorted(set(NAMES) - {"curve_order", "illustrations", "theory"}))
def test_k_changes_the_grid_method(name, experiment, tmp_path):
    """The three that are left out have k among their own settings."""
    for side, points in zip("xy", np.random.default_rng(0).random((2, 40, 2)), strict=True):
        np.save(tmp_path / f"{side}.npy", points)
    overrides = re.sub(r"methods=\S+", "", TINY[name][0]).format(folder=tmp_path).split()
    method = "prhcp_grid" if name in ("subspace_dimension", "documents") else "hcp_grid"
    run = experiment(name, "trials=1", *overrides, f"methods=[{method}]", "k=[1,8]")
    values = run.records[~run.records["metric"].str.contains("seconds|bytes|memory")]
    coarse, fine = (values[values["k"] == k]["value"].tolist() for k in (1, 8))
    assert set(run.records["status"]) == {"ok"} and coarse and fine and coarse != fine
    assert "k = 8" in (run.folder / "against_k.md").read_text()


@pytest.mark.usefixtures("no_pictures")
def test_a_chosen_job_runs_with_its_own_peers_alone(experiment):
    run = experiment("solvers", "job=diagrams", "drawn=0", "largest_n=20")
    assert run.methods == ["w_certified", "scipy_padded", "hera"]


@pytest.mark.parametrize("name", NAMES)
def test_the_paper_profile_composes_uncut(name):
    overrides = [f"+experiment={name}", "profile=paper"]
    with initialize_config_dir(str(CONF), version_base="1.3"):
        settings = settle(compose("config", overrides), overrides, [])
    assert settings.cuts == [] and not settings.cfg.stand_ins


@pytest.mark.parametrize(
    "name",
    [
        "modelnet",
        "tightness",
        "dotmark",
        "large_scale",
        "outliers",
        "flows",
        "documents",
        "latent_ae",
        "generative_ae",
        "color_transfer",
    ],
)
def test_the_paper_profile_says_what_data_to_get(name, command, capsys):
    assert command(f"+experiment={name}", "profile=paper") == 2
    assert "by hand" in capsys.readouterr().err


@pytest.mark.usefixtures("no_pictures")
def test_real_modelnet_reaches_the_published_accuracy(experiment, real_data):
    arguments = [f"data_dir={real_data('modelnet10').parent}", "methods=[hcp]", "n=500", "trials=1"]
    assert experiment("modelnet", *arguments).mean("accuracy") == approx(81.8, abs=3)


@pytest.mark.usefixtures("no_pictures")
def test_compare_takes_odd_paths_names_and_weights(experiment, tmp_path):
    x, y = tmp_path / "données (1).csv", tmp_path / "b, c.tsv"
    x.write_text("u;v;w\n0;0;3\n10,5;0;1\n")
    y.write_text("W\tV\tU\n1\t4\t13.5\n3\t4\t3\n")
    run = experiment("compare", f"x={x}", f"y={y}", "weights=w", "methods=[hcp]", "save_plan=true")
    assert run.mean("distance") == approx(5)
    assert pd.read_csv(run.folder / "plan_hcp.csv").to_numpy().tolist() == [
        [0, 1, 0.75],
        [1, 0, 0.25],
    ]
    x.write_text("u;v;w\n0;0;3\n")
    assert (
        experiment(
            "compare", f"x={x}", f"y={y}", "weights=w", "methods=[hcp]", "save_plan=true"
        ).folder
        != run.folder
    )


@pytest.mark.usefixtures("no_pictures")
def test_a_dense_method_that_would_not_fit_is_skipped(experiment):
    run = experiment("runtime", "n=1000000", "d=1", "trials=1", "methods=[w]")
    assert "GB of memory" in run.records["status"].item()


@pytest.mark.usefixtures("no_pictures")
def test_the_authors_schedule_raises_p_on_its_own_targets_only(experiment):
    arguments = "n=30 steps=110 target=[circle,gaussians_25] methods=[hcp,hcp_authors] trials=1"
    run = experiment("flows", *arguments.split())
    gaps = {
        (shape, step): np.ptp(run.curve("distance", "method", shape=shape, step=step))
        for shape in ("circle", "gaussians_25")
        for step in (60, 110)
    }
    assert [at for at, gap in gaps.items() if gap > 0] == [("gaussians_25", 110)]


@pytest.mark.usefixtures("no_pictures")
def test_large_sizes_leave_the_papers_cells_alone(experiment):
    run = experiment("curve_order", "large_n=[7000,8000,9000]", "trials=1", "k=5")
    assert run.levels("n", d=64) == [8000] and run.levels("n", d=6) == [100]
    assert not run.records.duplicated(["method", "d", "n", "metric"]).any()


@pytest.mark.usefixtures("no_pictures")
def test_later_trials_of_a_flow_stop_after_the_early_steps(experiment):
    arguments = "n=20 steps=70 target=circle methods=[hcp] profile=standard full_trials=1"
    run = experiment("flows", *arguments.split(), "++method_trials.hcp=2")
    assert run.levels("step", trial=0) == [0, 30, 60, 70] and run.levels("step", trial=1) == [
        30,
        60,
    ]
