import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import ssap
from ssap.exact.newton import minimise
from tests.builders import brute_force, instance, product, random_instance, shelf


def edited(case, shelves=None, products=None):
    def changed(records, fields):
        return tuple(record.model_copy(update=fields) for record in records)

    parts = {
        "shelves": changed(case.shelves, shelves),
        "products": changed(case.products, products),
    }
    return case.model_copy(update=parts)


@given(st.integers(0, 10**6))
def test_it_equals_brute_force_on_tiny_instances_and_claims_only_what_is_so(seed):
    case = random_instance(seed, elastic=seed % 2)
    best = brute_force(case)
    result = ssap.solve(case, generations=3, without=["lower_bound_search"])
    if best is None:
        assert result.plan is None
    else:
        assert result.profit == pytest.approx(best)
        assert result.bound >= best - 1e-9


def test_it_is_the_default_and_beats_the_papers_algorithm():
    hybrid = ssap.solve("paper:p50_l625", generations=3)
    assert hybrid.settings.algorithm == "hybrid"
    assert hybrid.profit > ssap.solve("paper:p50_l625", algorithm="paper").profit
    assert hybrid.gap < 0.005


@pytest.mark.parametrize(("products", "shelves"), [(30, 3), (200, 8)])
def test_it_finds_a_plan_when_minimum_facings_fill_98_percent(products, shelves):
    case = edited(ssap.generate(products, shelves), products={"side": False})
    least = sum(item.min_facings * item.width for item in case.products)
    case = edited(case, {"length": round(least / shelves / 0.98, 1), "price_tier": None})
    assert ssap.check(case, ssap.solve(case, generations=0).plan) == []


@pytest.mark.parametrize("shelves", [1, 50])
def test_one_shelf_or_fifty(shelves):
    case = ssap.generate(100, shelves, 200 + 5000 / shelves)
    assert ssap.solve(case, generations=0, population_size=2).gap < 0.05


def test_thousands_of_optional_products_of_which_few_fit():
    case = edited(ssap.generate(3000, 2, 150), products={"min_facings": 0, "cluster": None})
    result = ssap.solve(case, generations=0, population_size=2, bound=True)
    assert len(result.plan.placements) < 60
    assert result.gap < 0.01


def test_it_stops_on_a_proven_optimum_though_time_is_left():
    result = ssap.solve(instance([product(max_facings=3)]), time_limit=3600)
    assert (result.status, result.profit, result.generations) == ("optimal", 3, 0)


def test_with_no_limit_it_stops_by_itself():
    result = ssap.solve("paper:p10_l250")
    assert result.generations <= result.settings.generations


def test_a_time_limit_alone_sets_no_other_limit_and_any_limit_gives_a_plan():
    result = ssap.solve("paper:p30_l750", time_limit=1e-6)
    assert (result.settings.generations, result.settings.stall_generations) == (None, 0)
    assert result.status == "feasible"


@pytest.mark.parametrize("goods", [[product(height=99)], [product(n, min_facings=6) for n in "AB"]])
def test_it_says_infeasible_when_its_prices_prove_it(goods):
    assert ssap.solve(instance(goods)).status == "infeasible"


def test_the_empty_plan_is_optimal_when_nothing_fits_and_nothing_must():
    result = ssap.solve(instance([product(height=99, min_facings=0)], [shelf()]))
    assert (result.status, result.plan.placements) == ("optimal", ())


@pytest.mark.parametrize("rescuer", ["lower_bound_search", "first_milp_plan"])
def test_a_last_resort_steps_in_when_no_initializer_succeeds(rescuer):
    toolbox = ssap.make_toolbox("paper:p10_l250", generations=1, without="rescue", also=rescuer)
    toolbox.register("individual", lambda number: None)
    assert ssap.solve("paper:p10_l250", toolbox=toolbox).accounts[rescuer].valid == 1


@pytest.mark.parametrize(
    ("algorithm", "also", "used"),
    [("hybrid", ["improvement", "triads"], "move_out"), ("paper", ["anneal"], "anneal")],
)
def test_operators_mix_across_the_algorithms(algorithm, also, used):
    result = ssap.solve("paper:p20_l500", algorithm=algorithm, also=also, generations=2)
    assert result.accounts[used].calls > 0


@pytest.mark.parametrize(
    ("seed", "size", "optimum"), [(7338, (19, 5, 70), 130), (7403, (21, 6, 200), 628.7)]
)
def test_it_comes_close_where_the_best_plan_needs_options_that_prices_scorn(seed, size, optimum):
    case = random_instance(seed, *size)
    assert ssap.solve(case, algorithm="exact").profit == pytest.approx(optimum)
    close, budget = 0.97 * optimum, {"generations": 100, "stall_generations": 0}
    assert ssap.solve(case, budget, callback=lambda run: run.best > close).profit > close


def test_prices_are_sought_on_one_thread_and_the_callers_threads_come_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def watched(*args, **keywords):
        seen.append(threads())
        return minimise(*args, **keywords)

    seen = []
    monkeypatch.setattr("ssap.exact.estimate.minimise", watched)
    with threadpool_limits(2, "blas"):
        before = threads()
        ssap.solve("paper:p10_l250", generations=0)
        assert threads() == before
    assert seen
    assert all(min(counts, default=1) == 1 for counts in seen)  # SciPy's own BLAS has no part


def test_a_population_too_large_for_the_budget_still_uses_every_initializer():
    result = ssap.solve("paper:p30_l500", population_size=100, evaluations=20)
    assert result.accounts["lp_rounding"].calls > 5


@pytest.mark.parametrize(("rate", "counts"), [(0.25, {3}), (0.3, {3, 4}), (1, {12})])
def test_each_generation_mutates_the_same_share(rate, counts):
    toolbox = ssap.make_toolbox("paper:p30_l500", mutation_rate=rate, generations=8, anneal_steps=1)
    generations = []
    toolbox.register("mutate", lambda one, run: generations.append(run.generation) or (one,))
    ssap.solve(toolbox.instance, toolbox=toolbox)
    assert {generations.count(number) for number in range(1, 9)} == counts
