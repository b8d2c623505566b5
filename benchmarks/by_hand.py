"""The retinopathy model as a skilled NumPy user would write it by hand: 16 dense states, vectorised over draws.

It is a second opinion on the totals, and the baseline for speed. Usage: by_hand.py DRAWS (0 for the base case)
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

TABLES = Path(__file__).resolve().parent.parent / "models" / "retinopathy"

# The 15 living states: 7 grades in screening, then the 4 sight-threatening ones monitored, and the same treated.
GRADE = np.r_[0:7, 3:7, 3:7]
MONITORED = np.r_[[0] * 7, [1] * 4, [0] * 4] == 1
TREATED = np.r_[[0] * 11, [1] * 4] == 1


def read(name):
    with open(TABLES / name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or 0) for row in rows])


def expit(x):
    return 1 / (1 + np.exp(-x))


def sample(draws, techniques):
    """Each strategy's uptake and price, with usual care first."""
    n, generator, cuts = max(draws, 1), np.random.default_rng(1), read("technique_cuts.csv")

    def normal(size):
        return generator.standard_normal((n, size)) * (draws > 0)

    z = normal(17)
    odds = np.exp(0.79 + 0.26 * normal(1) + column(techniques, "effect") + column(techniques, "effect_se") * z)
    uptake = np.c_[np.full(n, 0.7), 0.7 * odds / (0.3 + 0.7 * odds)]
    correlated = 0.095 * z + np.sqrt(1 - 0.095**2) * normal(17)
    resource = column(techniques, "resource") + column(techniques, "resource_se") * correlated
    cdf = expit((column(cuts, "cut") + column(cuts, "se") * normal(15))[:, None] - resource[..., None])
    rank = (np.diff(cdf, prepend=0, append=1) * np.arange(1, 17)).sum(-1)
    error = normal(17)
    low, middle = -1.1271 + 4.375 * rank + 0.2263 * error, 9.5174 + 4.3475 * rank + 0.2927 * error
    price = np.select([rank < 4, rank < 9], [low, middle], 36.3808 + 4.383 * rank + 0.1125 * error)
    return uptake, np.c_[np.zeros(n), price]


def run(uptake, price):
    """Costs and QALYs, by draw and strategy."""
    grades = read("grades.csv")
    qx = {(row["sex"], int(row["age"])): float(row["qx"]) for row in read("life_table.csv")}
    move = np.array([[float(cell or 0) for cell in list(row.values())[1:]] for row in read("progression.csv")])

    def by_state(name):
        return column(grades, name)[GRADE]

    n = len(uptake)
    drug_odds, both_odds = np.exp(0.693 + by_state("drug")), np.exp(-0.693 + by_state("both"))
    drug, laser = (drug_odds + both_odds) / (1 + drug_odds + both_odds), (1 + both_odds) / (1 + drug_odds + both_odds)
    cost, qaly = np.zeros((n, 18)), np.zeros((n, 18))
    for s in range(18):
        x = np.zeros((n, 16))
        x[:, :7] = column(grades, "baseline") / column(grades, "baseline").sum()
        matrix = np.zeros((n, 16, 16))
        matrix[:, 15, 15] = 1
        for cycle in range(74):
            age, discount, screen = 64 + cycle / 2, 1.035 ** (-cycle / 2), cycle % 2 == 0
            alive = (1 - 0.432 * qx["female", age // 5 * 5] - 0.568 * qx["male", age // 5 * 5]) ** (1.3 / 2)
            attend = expit(1.23 - 0.01 * age - 0.19 * 0.432 + by_state("attend"))
            seen = uptake[:, s, None] * by_state("positive") * attend
            gain = TREATED * (drug * by_state("drug_gain") + (1 - drug) * by_state("laser_gain"))
            logmar = -0.202 + 0.004 * age + 0.051 + 0.0086 + by_state("logmar") + gain
            utility = 0.114 - 0.043 * 0.432 - 0.003 * age + np.where(logmar < 0.2, 0.863, 0.615) - 0.158 * logmar
            visits = np.where(MONITORED, 1, seen)
            per_visit = 0.119 + TREATED * by_state("treat") * (0.337 * drug + 0.271 * laser)
            care = np.exp(5.87 + 0.153 - 0.1892 + by_state("log_cost") + 1.057 * logmar + visits * per_visit)
            screening = screen * ~MONITORED * (33 * uptake[:, s] + price[:, s])[:, None]
            qaly[:, s] += discount * x[:, :15] @ utility / 2
            cost[:, s] += discount * (x[:, :15] * (care / 2 + screening)).sum(1)

            h, t, m = (seen[:, 3:7] * screen)[..., None], by_state("treat")[3:7, None], alive * move[3:, 3:]
            matrix[:, :3, :7] = alive * move[:3]
            matrix[:, 3:7, 3:7] = (1 - h + h * (1 - t) * 0.22) * m
            matrix[:, 3:7, 7:11] = h * (1 - t) * 0.78 * m
            matrix[:, 3:7, 11:15] = h * t * m
            matrix[:, 7:11, 7:11] = (1 - t) * m
            matrix[:, 7:11, 11:15] = t * m
            matrix[:, 11:15, 11:15] = alive * np.eye(4)
            matrix[:, :15, 15] = 1 - alive
            x = (x[:, None] @ matrix)[:, 0]
    return cost, qaly


def main():
    techniques = read("techniques.csv")
    cost, qaly = run(*sample(int(sys.argv[1]), techniques))
    names = ["Usual care", *[row["component"] for row in techniques]]
    summaries = {
        name: {"cost": c.mean(), "effect": q.mean(), "cost_sd": c.std(), "effect_sd": q.std()}
        for name, c, q in zip(names, cost.T, qaly.T, strict=True)
    }
    print(json.dumps(summaries, indent=1))


if __name__ == "__main__":
    main()
