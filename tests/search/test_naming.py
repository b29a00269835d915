"""What a user names runs, or the user is told why not. Settings show what the size has chosen."""

import pytest

import ssap

FEW, MANY = "paper:p10_l250", "paper:p30_l500"
QUICK = {"generations": 1, "population_size": 4, "mutation_rate": 1, "anneal_steps": 2}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("case", "name", "settings"),
    [
        (MANY, "beam_search", {"beam_search.steps": 1, "without": ["mutation"]}),
        (FEW, "ejection_chains", {}),
        (ssap.generate(30, 2, 900), "ejection_chains", {}),  # its shelves are long
        (FEW, "climb", {}),
        (FEW, "recombine", {"without": ["crossover"]}),
    ],
)
def test_an_operator_that_is_named_has_children_at_any_size(case, name, settings):
    def children(also):
        toolbox = ssap.make_toolbox(case, QUICK | settings, also=also)
        run = ssap.Evolution(toolbox)
        next(run)
        for one in run.population:  # leave something to gain
            one.facings = one.facings.clip(max=1)
            one.genes = toolbox.two_phase(one, refill=False).genes
            del one.fitness.values
        account = next(run).result().accounts.get(name)
        return account.valid if account else 0

    assert children([name]) > children([]) == 0


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("move_block", {}, "does not suit this instance"),
        ("enforce_rules", {}, "needs own rules"),
        ("move_out", {}, "needs an operator of the group `improvement`"),
        ("roulette", {}, "is not the one that the setting `selection` names"),
        ("anneal", {"without": ["anneal"]}, "is in `without` too"),
    ],
)
@pytest.mark.parametrize("begin", [ssap.solve, ssap.make_toolbox])
def test_one_that_cannot_run_gets_a_warning_at_the_callers_line(name, settings, cause, begin):
    with pytest.warns(UserWarning, match=f"also: '{name}' {cause}") as heard:
        begin(FEW, settings, generations=0, also=[name])
    assert [one.filename for one in heard] == [__file__]


@pytest.mark.parametrize(
    ("case", "algorithm", "chosen"),
    [(FEW, "hybrid", ("beam_search",)), (MANY, "hybrid", ("ejection_chains",)), (FEW, "paper", ())],
)
def test_the_settings_show_what_was_chosen_for_the_size(case, algorithm, chosen):
    toolbox = ssap.make_toolbox(case, QUICK, algorithm=algorithm, generations=0)
    result = ssap.solve(case, toolbox.settings, toolbox=toolbox)
    assert result.settings.for_size == chosen


def test_the_choice_for_the_size_can_be_given():
    toolbox = ssap.make_toolbox(FEW, for_size=["ejection_chains"])
    assert "ejection_chains" in toolbox.members("local_search")
    assert "beam_search" not in toolbox.members("mutation")
    with pytest.raises(ssap.InputError, match="for_size is fixed"):
        ssap.solve(FEW, toolbox=toolbox, for_size=[])
    with pytest.raises(ssap.InputError, match=r"for_size should list some of .*, not 'anneal'"):
        ssap.make_toolbox(FEW, for_size=["anneal"])


@pytest.mark.parametrize(
    ("settings", "is_called"),
    [
        ({}, False),
        ({"without": ["recombine"], "recombine.nodes": 5}, False),
        ({"also": ["recombine"]}, True),
        ({"recombine.nodes": 5}, True),
        ({"operators": {"recombine": lambda one, other: (one,)}}, True),
    ],
)
def test_recombine_runs_only_when_it_is_named(settings, is_called):
    toolbox = ssap.make_toolbox(FEW, QUICK | settings | {"by_category.weight": 0})
    assert ("recombine" in toolbox.members("crossover")) == is_called
    assert ("recombine" in ssap.solve(FEW, toolbox=toolbox).accounts) == is_called


def test_an_own_operator_in_the_place_of_recombine_is_called():
    toolbox = ssap.make_toolbox(FEW, QUICK | {"by_category.weight": 0})
    toolbox.register("recombine", lambda one, other: (one,))
    assert ssap.solve(FEW, toolbox=toolbox).accounts["recombine"].calls > 0
