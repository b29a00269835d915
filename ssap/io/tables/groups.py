"""Notices categories and clusters that are probably meant to be one, but are spelt apart."""

from ssap.errors import brief
from ssap.io.tables.headers import key
from ssap.io.tables.records import Records


def check_groups(read: dict[str, Records]) -> None:
    products = read["products"]
    for field in "category", "cluster":
        _check_spelling(products, field)
    if "categories" in read:
        _check_shares_bind(read["categories"], products)


def _check_spelling(products: Records, field: str) -> None:
    first_use: dict[str, int] = {}
    for index, values in enumerate(products.values):
        if field in values:
            first_use.setdefault(str(values[field]), index)
    spellings: dict[str, str] = {}
    for name, index in first_use.items():
        other = spellings.setdefault(key(name) if name[0].isalpha() else name, name)
        if other != name:
            doubt = (
                f"{brief(name)} and {brief(other)} count as two; if they are one, spell them alike"
            )
            products.table.sheet.warn(f"{products.table.place(index, field)}: {doubt}")
            return


def _check_shares_bind(categories: Records, products: Records) -> None:
    """A share that matches no product binds nothing, as when 01 became 1 in one of the tables."""
    used = {values.get("category") for values in products.values}
    sheet = categories.table.sheet
    # Only the Western code page is guessed reliably from a word or two.
    foreign = [values["id"] for values in categories.values if not values["id"].isascii()]
    if foreign and used.isdisjoint(foreign) and sheet.code_page not in (None, "cp1252"):
        raise sheet.refusal(
            f"not UTF-8, and read in the code page {sheet.code_page} it names "
            f"{brief(foreign[0])}, which no product is in; save the file as CSV UTF-8"
        )
    for index, values in enumerate(categories.values):
        # A row with no share at all may be a footnote, or what is left of a broken row.
        if values.get("min_share", True) and values["id"] not in used:
            place = categories.table.place(index, "id")
            sheet.warn(f"{place}: no product is in {brief(values['id'])}")
            return
