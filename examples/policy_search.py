"""Whom should a fixed budget reach? Optuna searches, and fresh seeds judge.

The town is made up. A policy ranks its people by a mix of their links, how extreme their answer is,
and how far it lies from those of their friends. It needs `pip install optuna networkx`.
"""

import networkx as nx
import numpy as np
import optuna
import pandas as pd

import radcore as rc

BUDGET = 0.8  # strength × breadth × coverage
BREADTH = 2
SIMPLE = ("random", "links", "tension")


def made_up_town(people):
    """Return the network, and what could be known of each person before any run."""
    graph = nx.powerlaw_cluster_graph(people, 3, 0.5, seed=1)
    trust = pd.Series(np.random.default_rng(1).binomial(4, 0.45, people) + 1)
    survey = pd.DataFrame({"id": list(graph), "trust": trust})
    known = pd.DataFrame(
        {"links": np.log([graph.degree[k] for k in graph]), "extreme": abs(trust - 3)}
    )
    known["apart"] = [((trust[list(graph[k])] - trust[k]) ** 2).mean() for k in graph]
    known = known.rename_axis("id")
    return rc.Network(graph, survey, belief={"trust": (1, 5)}), (known - known.mean()) / known.std()


def policy(coverage, target):
    return rc.Institution(BUDGET / BREADTH / coverage, 0, BREADTH, coverage=coverage, target=target)


def main(people=400, replicates=40, samples=150):
    net, known = made_up_town(people)
    study = {"network": net, "until": 10, "method": "graded"}

    def policy_of(trial):
        coverage = trial.suggest_float("coverage", max(0.01, 1 / people), 1, log=True)
        if (target := trial.suggest_categorical("target", [*SIMPLE, "mix"])) == "mix":
            target = known @ pd.Series({name: trial.suggest_float(name, -1, 1) for name in known})
        return policy(coverage, target)

    def radicals_left(trial):
        runs = rc.sweep(institution=policy_of(trial), replicates=replicates, rng=1, **study)
        return runs.radical_fraction.isel(t=-1).mean().item()

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=1))
    search.optimize(radicals_left, n_trials=samples)
    print(f"the winner is {search.best_params}, with {search.best_value:.2f} on the search's seeds")

    # The best of many was also lucky in its seeds, so all are judged on others.
    policies = {"nobody": None, "everyone": policy(1, "random")}
    policies |= {f"5% by {name}": policy(0.05, name) for name in SIMPLE}
    policies["the winner"] = policy_of(optuna.trial.FixedTrial(search.best_params))
    table = pd.DataFrame({"institution": list(policies.values())}, list(policies))
    fresh = rc.sweep(table, replicates=5 * replicates, rng=2, **study)
    means = rc.summarize(fresh).isel(t=-1).radical_fraction_mean
    effect = rc.compare(fresh, "point", baseline="the winner").isel(t=-1)
    for name in policies:
        ends = (
            effect[f"radical_fraction_{k}"].sel(point=name) for k in ("difference", "low", "high")
        )
        gap = rc.Estimate(*map(float, ends))
        print(f"{name}: {means.sel(point=name):.2f}; above the winner by {gap}")
    ax = rc.plot.curve(fresh, "point", error="ci")
    ax.set(xlabel="who is reached")
    ax.figure.set_size_inches(7, 2.8)
    ax.figure.savefig("policy_search.png", dpi=130)


if __name__ == "__main__":
    main()
