"""Which element a label such as Ow1, SI2 or HO3 stands for."""

import re

from percolab.errors import InputError, quoted

# Up to californium: in a label, NH, HS and NO are never nihonium, hassium or nobelium.
_SYMBOLS = """H D He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga
Ge As Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb
Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf"""
ELEMENTS = frozenset(_SYMBOLS.split())
_OFTEN_SUFFIXED = {"H", "D", "C", "N", "O"}


def letters(label: str) -> str:
    """Return the first run of letters, or X if there is none."""
    found = re.search(r"[A-Za-z]{1,20}", label)
    return found[0] if found else "X"


def species_of_type(symbol: str, formula: set[str]) -> str:
    """Return the element of a type such as Fe3+ or OH-. A type outranks the `formula`."""
    name = letters(symbol).capitalize()
    if symbol.upper() in ("H2O", "D2O"):
        return "O"
    return name if name in ELEMENTS else species_of_label(symbol, formula, set())


def species_of_label(label: str, formula: set[str], others: set[str]) -> str:
    """Return the element that a label starts with, or else its letters, as for a site M1.

    The elements of the `formula` decide between one letter and two. Without a formula, a label
    such as HO1 is unclear if the letters of one of the `others` are just H.
    """
    word = letters(label)
    one, two = word[0].upper(), word[:2].capitalize()
    if word.lower().startswith("wat") or (word == "W" and "O" in formula and "W" not in formula):
        return "O"  # of water
    for name in (two, one):
        if name in formula & ELEMENTS:
            return name
    if two in ELEMENTS:
        if one != two and word[:2].isupper() and one in others:
            raise InputError(
                f"the label {quoted(label)} could be {one} or {two}; give the CIF file a "
                "_chemical_formula_sum, or a column _atom_site_type_symbol"
            )
        return two
    return one if one in _OFTEN_SUFFIXED | (others & ELEMENTS) else word.capitalize()
