"""Adaptive operator selection: draw each mutation as often as it has lately paid.

This is probability matching, with the rewards read from the run's accounts.
"""

import ssap

LEAST_WEIGHT = 0.02  # so that an operator which has failed so far gets another chance
MEMORY = 0.7


def adapt(run: ssap.Evolution) -> None:
    accounts = run.result().accounts
    for name in run.toolbox.members("mutation"):
        calls, better, reward = run.state.get(name, (0, 0, 0.5))
        account = accounts.get(name)
        if account and account.calls > calls:
            success = (account.better - better) / (account.calls - calls)
            reward = MEMORY * reward + (1 - MEMORY) * success
            run.state[name] = account.calls, account.better, reward
        run.set({f"{name}.weight": LEAST_WEIGHT + reward})
        run.log(**{name: LEAST_WEIGHT + reward})


if __name__ == "__main__":
    settings = {"algorithm": "paper", "generations": 15, "mutation_rate": 0.8}
    result = ssap.solve("paper:p30_l500", settings, callback=adapt)
    for row in result.history:
        if "triads" in row:
            weights = (f"{name} {row[name]:.2f}" for name in ("triads", "sevenths", "inversions"))
            print(f"generation {row['generation']:2}: best {row['best']:.2f},", *weights)
