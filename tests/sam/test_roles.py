import numpy as np
import pandas as pd
import pytest
from economies import random_sam
from helpers import SAMS, frame, from_payments, save

import cgerun


def roles(cli, sam, exits=0):
    path = save("sam.csv", sam) if isinstance(sam, pd.DataFrame) else sam
    return {
        each["name"]: each["role"]
        for each in cli("check", path, "--json", exits=exits).json["accounts"]
    }


def test_flows_overrule_names(cli):
    given = roles(cli, frame("auta"))
    assert (given["CAP"], given["KD"], given["F"], given["ACC"]) == (
        "household",
        "factor",
        "enterprise",
        "investment",
    )


def test_sectors_named_like_institutions_stay_sectors(cli):
    names = {"agr": "Government services", "man": "Household appliances", "ser": "Capital goods"}
    given = roles(cli, frame("factor_taxes").rename(index=names, columns=names))
    assert {given[name] for name in names.values()} == {"sector"}


@pytest.mark.parametrize(
    "name", ["o_g", "gov admin", "public", "foreign trade", "investment banks", "taxi"]
)
def test_a_word_in_a_sectors_label_does_not_make_it_something_else(cli, name):
    assert (
        roles(cli, frame("hosoe").rename(index={"MLK": name}, columns={"MLK": name}))[name]
        == "sector"
    )


@pytest.mark.parametrize(
    "names",
    [
        (
            "Pain, Lait, Capital, Travail, Impôts indirects, Droits de douane, Ménages, État, "
            "Épargne, Reste du monde"
        ),
        (
            "Pan, Leche, Capital, Trabajo, Impuestos, Aranceles, Hogares, Gobierno, "
            "Ahorro-Inversión, Resto del mundo"
        ),
        (
            "Pão, Leite, Capital, Trabalho, Impostos, Tarifas, Famílias, Governo, Poupança, "
            "Resto do mundo"
        ),
        (
            "Brot, Milch, Kapital, Arbeit, Gütersteuern, Zölle, Haushalte, Staat, "
            "Investitionen, Übrige Welt"
        ),
        "パン, 牛乳, 資本, 労働, 間接税, 関税, 家計, 政府, 投資, 海外",
        "面包, 牛奶, 资本, 劳动, 间接税, 关税, 居民, 政府, 储蓄, 国外",
        (
            "Bread, Milk, Capital, Wages, Indirect taxes, Import duties, Households, "
            "Government, Capital account, Rest of the world"
        ),
    ],
)
def test_plain_words_in_seven_languages(cli, names):
    sam = pd.DataFrame(
        frame("hosoe").to_numpy(), index=names.split(", "), columns=names.split(", ")
    )
    expected = "sector sector factor factor tax tariff household government investment world"
    assert " ".join(roles(cli, sam).values()) == expected


DRAWN_AS = {  # the stems of random_sam's names, by the role that it builds them for
    "sector": "sec", "activity": "act", "commodity": "com", "factor": "lab cap land",
    "household": "hh", "enterprise": "ent", "government": "gov", "investment": "s-i",
    "world": "row", "margin": "trc", "output_tax": "atax", "factor_tax": "ftax",
    "sales_tax": "stax", "consumption_tax": "ctax", "income_tax": "dtax", "tariff": "mtax",
    "export_tax": "etax",
}  # fmt: skip


@pytest.mark.parametrize("seed", range(6))
def test_random_sams_get_their_roles(cli, seed):
    sam = random_sam(np.random.default_rng(seed), 3 + 8 * seed, trade=seed % 2, split=seed % 3)
    role_of = {stem: role for role, stems in DRAWN_AS.items() for stem in stems.split()}
    assert roles(cli, sam) == {name: role_of[name.rstrip("0123456789")] for name in sam.index}


@pytest.mark.parametrize("account", ["GOV", "INV", "EXT"])
def test_an_account_with_a_meaningless_name_is_told_by_its_flows(cli, account):
    sam = frame("hosoe").rename(index={account: "ZZ"}, columns={account: "ZZ"})
    role = {"GOV": "government", "INV": "investment", "EXT": "world"}[account]
    assert roles(cli, sam)["ZZ"] == role
    assert cgerun.calibrate(sam, {"roles": {role: ["Z*"]}}).replicate().ok


@pytest.mark.parametrize(
    "saving, state", [("Capital", "Public administration"), ("zz", "Sector público")]
)
def test_a_macro_sam_with_national_accounts_labels(cli, saving, state):
    sam = from_payments(
        "Production>Products 110, Production>Wages 45, Production>Profits 40, Production>G 5,"
        "Products>Production 200, Wages>Households 45, Profits>Corporations 40,"
        "Corporations>Households 15, Corporations>S 25, Households>Products 50, Households>G 10,"
        "G>Products 12, G>S 3, S>Products 28"
    )
    names = {"S": saving, "G": state}
    given = roles(cli, sam.rename(index=names, columns=names))
    assert (given[saving], given[state], given["Corporations"]) == (
        "investment",
        "government",
        "enterprise",
    )


def test_row_and_column_numbers_in_labels_do_not_hide_roles(cli):
    names = ["Farms", "Mills", "Labour", "Households"]
    labels = {axis: [f"{name} {axis}{i}" for i, name in enumerate(names, 1)] for axis in "RC"}
    sam = pd.DataFrame(frame("leontief").to_numpy(), index=labels["R"], columns=labels["C"])
    assert list(roles(cli, sam).values()) == ["sector", "sector", "factor", "household"]


def test_a_circle_with_no_names_is_a_guess(cli):
    sam = from_payments("aa>cc 3, aa>dd 1, bb>cc 2, bb>dd 4, cc>ee 5, dd>ee 5, ee>aa 4, ee>bb 6")
    accounts = cli("check", save("sam.csv", sam), "--json").json["accounts"]
    assert not any(account["sure"] for account in accounts)


@pytest.mark.parametrize("name", ["factor_taxes", "auta", "hosoe", "leontief", "shoven_whalley"])
def test_a_transposed_sam_is_noticed(cli, name):
    save("sam.csv", frame(name).T)
    assert "--transpose" in cli("calibrate", "sam.csv", exits=2).text
    read = cgerun.check("sam.csv", {"transpose": True}).sam.to_frame()
    assert read.to_numpy() == pytest.approx(frame(name).to_numpy())
    turned = cli("shock", "sam.csv", "--transpose", "--tax", 0.1, "--json")
    assert turned.value("total_ev") == cli(
        "shock", save("plain.csv", frame(name)), "--tax", 0.1, "--json"
    ).value("total_ev")


def test_a_signed_matrix_keeps_row_labels_for_prices_and_column_labels_for_outputs():
    rows = pd.DataFrame(
        [[60, 40, 0, -100], [0, 0, 100, -100], [-15, -20, -75, 110], [-45, -20, -25, 90]],
        index=["x", "y", "lab", "cap"], columns=["x", "x2", "y", "hh"],
    )  # fmt: skip
    names = set(cgerun.calibrate(rows).shock())
    assert {"price[x]", "output[x]", "output[x2]", "price[y]", "consumption[x,hh]"} <= names


def test_check_shows_its_evidence(cli):
    assert (
        "buys no goods" in cli("check", SAMS / "auta.csv", "--json").json["accounts"][4]["evidence"]
    )
