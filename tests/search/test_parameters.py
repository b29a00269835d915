from typing import Annotated

import pytest

import ssap

CASE = ssap.generate(12, 3, 375, seed=3)
SHORT = {"algorithm": "paper", "generations": 4, "mutation_rate": 1, "population_size": 10}
SHAKE = {"operators": {"mutation.shake": f"{__name__}:shake"}}
seen = []


def shake(individual, run, *, strength: Annotated[float, ssap.Range(0, 1)] = 0.1):
    seen.append((strength, run.generation, run.progress))
    return (individual,)


def needy(individual, *, strength):
    return (individual,)


def solve(*layers, **more):
    seen.clear()
    return ssap.solve(CASE, {k: v for layer in (SHORT, *layers) for k, v in layer.items()}, **more)


@pytest.mark.parametrize("given", [{"shake.strength": 0.7}, {"shake": {"strength": 0.7}}])
def test_an_own_operator_gets_its_parameter(given):
    assert solve(SHAKE, given).settings.parameters == {"shake.strength": 0.7}
    assert {strength for strength, _, _ in seen} == {0.7}


def test_an_operator_sees_the_generation_and_the_progress():
    solve(SHAKE)
    assert set(seen) == {(0.1, number, (number - 1) / 4) for number in (1, 2, 3, 4)}


def test_a_setting_outweighs_a_keyword_of_register():
    toolbox = ssap.make_toolbox(CASE, SHORT)
    toolbox.register_in("mutation", "shake", shake, strength=0.3)
    for given, expected in [({}, 0.3), ({"shake.strength": 0.9}, 0.9), ({}, 0.3)]:
        seen.clear()
        ssap.solve(CASE, given, toolbox=toolbox)
        assert {strength for strength, _, _ in seen} == {expected}


def test_a_larger_tournament_picks_fitter_parents():
    def mean_fitness(size):
        toolbox = ssap.make_toolbox(CASE, SHORT | {"tournament.size": size}, selection="tournament")
        population = toolbox.population()
        for one in population:
            one.fitness.values = toolbox.evaluate(one)
        return sum(one.fitness.values[0] for one in toolbox.select(population, 400)) / 400

    assert mean_fitness(1) < mean_fitness(2) < mean_fitness(6)


def test_weights_are_relative_chances():
    accounts = solve({"triads.weight": 7, "sevenths.weight": 0}, generations=30).accounts
    assert "sevenths" not in accounts
    assert 5 < accounts["triads"].calls / accounts["inversions"].calls < 10


def test_without_an_elite_the_best_parent_can_be_lost():
    def best_of_each_generation(**more):
        toolbox = ssap.make_toolbox(CASE, SHORT, generations=15, without="improvement", **more)
        return [run.population[0].fitness.values for run in ssap.Evolution(toolbox)]

    kept, lost = (
        best_of_each_generation(elite=1),
        best_of_each_generation(elite=0, mutation_rate=0.2),
    )
    assert kept == sorted(kept)
    assert lost != sorted(lost)


def test_repair_can_be_told_not_to_refill():
    def facings(refill):
        toolbox = ssap.make_toolbox(CASE, SHORT | {"two_phase.refill": refill})
        one = toolbox.population()[0]
        one.facings = one.placed
        return toolbox.repair(one).facings.sum()

    assert facings(False) < facings(True)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"tournament.sise": 3}, "tournament.sise is unknown.*tournament.size"),
        ({"turnament.size": 3}, "'turnament' is no operator.*'tournament'"),
        ({"tournament.size": 2.5}, "tournament.size should be a whole number"),
        ({"tournament.size": 0}, "tournament.size should be"),
        ({"triads.weight": -1}, "triads.weight should be"),
        ({"tournament.weight": 2}, "only the members of .* are drawn by weight"),
        (SHAKE | {"shake.strenght": 1}, "shake.strenght is unknown.*shake.strength"),
        ({"operators": {"mutation.needy": f"{__name__}:needy"}}, "needy: .*'strength'"),
        ({"operators": {"mate": f"{__name__}:shake"}}, r"mate: is called as f\(one, other\)"),
    ],
)
def test_a_mistake_is_named_before_the_run(given, message):
    with pytest.raises(ssap.InputError, match=message):
        solve(given)


def test_the_command_lists_parameters_with_their_ranges(cli):
    (line,) = [line for line in cli("operators").out.splitlines() if "tournament.size" in line]
    assert " to " in line
