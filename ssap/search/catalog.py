"""The name, group and purpose of each operator, and which of them a run uses."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ssap.errors import suggestion

if TYPE_CHECKING:
    from ssap.search.settings import Settings

PAPER, HYBRID, BOTH = ("paper",), ("hybrid",), ("paper", "hybrid")


class Entry(NamedTuple):
    algorithms: tuple[str, ...]  # those that use it by default
    summary: str
    weight: float = 1  # where one member of a group is drawn, its relative chance


CATALOG = {
    "initializers": {
        "hup_f": Entry(PAPER, "fill the highest unit profit first"),
        "lwd_f": Entry(PAPER, "fill the lowest width first"),
        "hupwdr_f": Entry(PAPER, "fill the highest profit per width first"),
        "hup_sf": Entry(PAPER, "one item a round, by unit profit"),
        "lwd_sf": Entry(PAPER, "one item a round, by width"),
        "hupwdr_sf": Entry(PAPER, "one item a round, by profit per width"),
        "hup_ff": Entry(PAPER, "as hup_f, counting the items placed"),
        "lwd_ff": Entry(PAPER, "as lwd_f, counting the facings placed"),
        "hupwdcnr_f": Entry(PAPER, "as hupwdr_f, counting the items placed"),
        "hup_fsf": Entry(PAPER, "as hup_sf, counting the items placed"),
        "lwd_fsf": Entry(PAPER, "as lwd_sf, counting the facings placed"),
        "hupwdcnr_sf": Entry(PAPER, "as hupwdr_sf, counting the items placed"),
        "random_fill": Entry(PAPER, "add items to random products"),
        "price_rounding": Entry(HYBRID, "round what products choose at quick shelf prices"),
        "lp_rounding": Entry(HYBRID, "round the linear program's solution at random"),
    },
    "rescue": {
        "lower_bound_search": Entry(HYBRID, "with no valid plan yet, search long at lower bounds"),
        "first_milp_plan": Entry(HYBRID, "with still none, take the first that HiGHS finds"),
    },
    "selection": {
        "two_rankings": Entry(BOTH, "pair the ranking by profit with that by free space"),
        "roulette": Entry(BOTH, "draw in proportion to profit"),
        "tournament": Entry(BOTH, "the better of two"),
    },
    "crossover": {
        "one_point": Entry(PAPER, "swap the genes after a cut", 2),
        "two_point": Entry(PAPER, "swap the genes between two cuts"),
        "by_category": Entry(HYBRID, "each category whole from one parent", 12),
        "recombine": Entry(HYBRID, "the best mix of both parents, by a small MILP"),
    },
    "mutation": {
        "triads": Entry(PAPER, "the best of the chords C, Cm, Csus2, Csus4"),
        "sevenths": Entry(PAPER, "the best of Cmaj7, Cm7, C7, Cdim7"),
        "inversions": Entry(PAPER, "the best of C7, C65, C43, C2"),
        "random_facing": Entry((), "add or remove a random facing: a control"),
        "toggle_category": Entry(HYBRID, "open or close a category on a shelf"),
    },
    "improvement": {
        "by_profit_ratio": Entry(PAPER, "good is more profit per cm than the shelf"),
        "by_profit": Entry(PAPER, "good is more unit profit than the shelf's mean"),
        "by_width": Entry(PAPER, "good is no wider than the shelf's mean"),
    },
    "moves": {
        "move_out": Entry(PAPER, "move bad or good products to another shelf"),
        "move_in": Entry(PAPER, "fetch good products from another shelf"),
        "swap_bt_gt": Entry(PAPER, "swap bad here for good for here"),
        "swap_bt_go": Entry(PAPER, "swap bad here for good there"),
        "swap_gt_go": Entry(PAPER, "swap good here for good there"),
        "swap_gt_gt": Entry(PAPER, "swap good here for good for here"),
        "swap_bt_bo": Entry(PAPER, "swap bad here for bad there"),
        "swap_bt_bt": Entry(PAPER, "swap bad here for bad for here"),
        "swap_gt_bo": Entry(PAPER, "swap good here for bad there"),
        "swap_gt_bt": Entry(PAPER, "swap good here for bad for here"),
        "facings_to_bounds": Entry(PAPER, "good to the upper bound, bad to the lower"),
        "facings_by_one": Entry(PAPER, "good gain a facing, bad lose one"),
    },
    "repair": {"two_phase": Entry(BOTH, "raise to lower bounds, strip to upper bounds, refill")},
    "local_search": {
        "anneal": Entry(HYBRID, "simulated annealing under shelf prices"),
        "pack_shelves": Entry(HYBRID, "fill each shelf by dynamic programming"),
        "climb": Entry(HYBRID, "only under an own evaluate: hill climbing on it"),
    },
    "survival": {
        "distinct": Entry(BOTH, "drop duplicates"),
        "spread": Entry(HYBRID, "prefer individuals unlike the better ones"),
    },
}
GROUPS = {group: tuple(members) for group, members in CATALOG.items()}
ENTRIES = {name: entry for members in CATALOG.values() for name, entry in members.items()}
# These need shelf prices.
PRICED = ("price_rounding", "lp_rounding", "recombine", "toggle_category", "anneal", "pack_shelves")
# The name under which a toolbox holds a whole group. Registering it replaces the group.
ALIASES = {
    "initializers": "individual",
    "rescue": "last_resort",
    "selection": "select",
    "crossover": "mate",
    "mutation": "mutate",
    "improvement": "assess",
    "moves": "move",
    "repair": "repair",
    "local_search": "polish",
    "survival": "survive",
}
_REPLACEABLE = (*ENTRIES, *ALIASES.values(), "evaluate")


def members_in_use(settings: "Settings") -> dict[str, list[str]]:
    """By group. Naming an operator in ``also`` or ``without`` outweighs naming its group."""

    def is_on(group: str, name: str) -> bool:
        if name in settings.without or name in settings.also:
            return name not in settings.without
        if name in settings.operators:
            return True
        # Moves come with the improvement procedure, whichever algorithm has it.
        by_default = settings.algorithm in ENTRIES[name].algorithms or group == "moves"
        return group not in settings.without and (by_default or group in settings.also)

    members = {group: [n for n in names if is_on(group, n)] for group, names in GROUPS.items()}
    for group, dot, name in (key.partition(".") for key in settings.operators):
        if dot and name not in settings.without:
            members[group].append(name)
    if not members["improvement"] and "assess" not in settings.operators:
        members["moves"] = []
    return members


def operators_in_use(settings: "Settings") -> tuple[str, ...]:
    return tuple(name for names in members_in_use(settings).values() for name in names)


def name_problems(names: tuple[str, ...], own: dict[str, str]) -> Iterator[str]:
    """What is wrong with the names in ``without`` or ``also``."""
    known = [*GROUPS, *ENTRIES, *(key.partition(".")[2] for key in own if "." in key)]
    for name in names:
        if name not in known:
            yield f"'{name}' is no operator or group{suggestion(name, known)}"


def own_key_problem(key: str) -> str | None:
    """What is wrong with a key of ``operators``."""
    group, dot, name = key.partition(".")
    if not dot:
        hint = suggestion(key, _REPLACEABLE) or f"; to add one, write e.g. 'mutation.{key}'"
        return None if key in _REPLACEABLE else f"'{key}' is no operator{hint}"
    if group not in GROUPS:
        return f"'{group}' is no group{suggestion(group, GROUPS)}"
    if group == "selection":
        return "a run has one selection method; give yours as 'select'"
    taken = (*_REPLACEABLE, *GROUPS, *_TOOLBOX_NAMES)
    if not name.isidentifier() or name.startswith("_") or name in taken:
        return f"'{name}' cannot name a new operator: it is taken, or is no plain Python name"
    return None


_TOOLBOX_NAMES = (
    *("clone", "decorate", "encode", "instance", "is_builtin", "map", "members", "plan"),
    *("population", "register", "register_in", "rng", "settings", "unregister"),
)
