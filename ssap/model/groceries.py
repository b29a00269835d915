"""The goods of generated stores. The figures are invented, in the range of common packs."""

from typing import NamedTuple


class Pack(NamedTuple):
    """A category's usual pack. Lengths are in cm and the weight in kg."""

    category: str
    width: float
    height: float
    depth: float
    weight: float
    max_stack: int
    profit: float
    varieties: str  # separated by commas


# In the order of an aisle, so that the first few make up a breakfast section.
PACKS = (
    Pack("Cereals", 19, 27, 6.5, 0.45, 1, 0.85,
         "Corn flakes, Bran flakes, Rice puffs, Honey rings, Choco pillows"),
    Pack("Coffee", 9.5, 18, 6.5, 0.5, 1, 1.25,
         "Espresso, Filter coffee, Decaf, Mocha, Crema beans"),
    Pack("Tea", 13, 7.5, 7, 0.06, 3, 0.6,
         "Earl Grey, Green tea, Peppermint, Rooibos, Camomile"),
    Pack("Jam", 7.5, 10.5, 7.5, 0.6, 2, 0.55,
         "Strawberry jam, Apricot jam, Cherry jam, Marmalade, Plum jam"),
    Pack("Muesli", 14, 22, 7.5, 0.6, 1, 0.9,
         "Fruit muesli, Nut muesli, Granola, Rolled oats, Porridge"),
    Pack("Juice", 9.5, 23, 9.5, 1.6, 1, 0.5,
         "Orange juice, Apple juice, Grape juice, Multifruit, Tomato juice"),
    Pack("Spreads", 8.5, 12, 8.5, 0.65, 2, 0.8,
         "Clover honey, Forest honey, Peanut butter, Nut spread, Maple syrup"),
    Pack("Crispbread", 17, 12, 7, 0.25, 2, 0.5,
         "Rye crispbread, Sesame crisps, Rusks, Rice cakes, Oatcakes"),
    Pack("Biscuits", 20, 6, 6.5, 0.3, 4, 0.45,
         "Shortbread, Digestives, Ginger nuts, Wafers, Cookies"),
    Pack("Milk", 9, 20, 6.5, 1.05, 1, 0.3,
         "Whole milk, Skimmed milk, Oat drink, Soya drink, Almond drink"),
    Pack("Pasta", 12, 19, 6, 0.5, 1, 0.35,
         "Penne, Fusilli, Farfalle, Macaroni, Rigatoni"),
    Pack("Sauces", 8, 14, 8, 0.7, 2, 0.6,
         "Basil sauce, Arrabbiata, Bolognese, Pesto, Passata"),
    Pack("Rice", 11, 18, 5.5, 1.0, 1, 0.55,
         "Basmati, Jasmine rice, Brown rice, Arborio, Couscous"),
    Pack("Tinned vegetables", 7.5, 11, 7.5, 0.47, 3, 0.25,
         "Chickpeas, Sweetcorn, Peas, Kidney beans, Tomatoes"),
    Pack("Tinned fish", 10.5, 3.5, 7.5, 0.16, 5, 0.5,
         "Tuna, Sardines, Mackerel, Herring, Anchovies"),
    Pack("Soups", 8.5, 11.5, 8.5, 0.55, 2, 0.45,
         "Tomato soup, Lentil soup, Minestrone, Leek soup, Goulash"),
    Pack("Oils", 7.5, 26, 7.5, 1.1, 1, 1.3,
         "Olive oil, Sunflower oil, Rapeseed oil, Sesame oil, Walnut oil"),
    Pack("Condiments", 8, 19, 5.5, 0.5, 1, 0.55,
         "Ketchup, Mustard, Mayonnaise, Soy sauce, Vinegar"),
    Pack("Spices", 4.8, 11, 4.8, 0.15, 1, 0.7,
         "Pepper, Paprika, Oregano, Cinnamon, Cumin"),
    Pack("Flour", 11, 17, 8, 1.0, 1, 0.25,
         "Plain flour, Bread flour, Rye flour, Spelt flour, Cornflour"),
    Pack("Sugar", 9.5, 15, 7, 1.0, 1, 0.25,
         "White sugar, Cane sugar, Icing sugar, Sugar cubes, Demerara"),
    Pack("Dried fruit", 12, 18, 4.5, 0.25, 1, 0.7,
         "Raisins, Dates, Figs, Prunes, Cranberries"),
    Pack("Nuts", 12.5, 19, 4.5, 0.2, 1, 0.85,
         "Almonds, Cashews, Peanuts, Walnuts, Pistachios"),
    Pack("Crisps", 18, 25, 8, 0.17, 1, 0.55,
         "Salted crisps, Paprika crisps, Tortilla chips, Pretzels, Popcorn"),
    Pack("Chocolate", 8, 16, 3, 0.2, 1, 0.5,
         "Milk chocolate, Dark chocolate, Hazelnut bar, Nougat, Pralines"),
    Pack("Sweets", 13, 17, 4, 0.2, 1, 0.45,
         "Wine gums, Toffees, Liquorice, Mints, Fruit drops"),
    Pack("Water", 9, 28, 9, 1.55, 1, 0.2,
         "Still water, Sparkling water, Lemon water, Soda water, Tonic"),
    Pack("Soft drinks", 8.5, 27, 8.5, 1.3, 1, 0.4,
         "Cola, Lemonade, Ginger ale, Orangeade, Iced tea"),
    Pack("Pickles", 9, 14, 9, 0.95, 2, 0.5,
         "Gherkins, Olives, Beetroot, Sauerkraut, Capers"),
    Pack("Tinned fruit", 10, 12, 10, 0.9, 2, 0.4,
         "Peaches, Pineapple, Pears, Mandarins, Fruit salad"),
)  # fmt: skip


class Line(NamedTuple):
    """A version of each variety, with factors on the usual pack's size, profit and demand."""

    label: str
    size: float
    profit: float
    demand: float


LINES = (
    Line("", 1.0, 1.0, 1.0),
    Line("organic", 0.95, 1.35, 0.6),
    Line("XL", 1.15, 1.45, 0.6),
    Line("value", 1.0, 0.6, 1.2),
)
