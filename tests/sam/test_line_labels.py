"""What the labels of an input-output table's lines do and do not say."""

from pathlib import Path

import pytest
from helpers import read
from small_tables import ADDED, JOINED, OPEN, PLAIN, SECTORS, figures, roles, written

pytestmark = pytest.mark.usefixtures("cli")  # for its empty folder


def test_a_part_means_what_its_subtotal_does():
    uses = "40,9,6,15", "60,20,30,50", "170,5,20,25"
    table = read(written(SECTORS.format("Households,Near,Far,Exports", *uses) + ADDED))
    assert not table.cautions and figures(table.sam)["exports"] == 90


def test_households_may_head_both_wages_and_consumption():
    text = SECTORS.format("Households,Government,Exports", "40,5,10", "60,20,30", "170,5,20")
    table = read(written(text + "Households,40,70,150,,9\nGovernment,5,15,20\nImports,10,20,30\n"))
    assert table.balanced and figures(table.sam)["output"].tolist() == [100, 200, 300]
    assert (figures(table.sam)["factor"], roles(table)["Government"]) == (269, "tax")


def test_a_label_that_the_figures_belie_is_doubted():
    table = read(written(PLAIN + ADDED.replace("Operating surplus", "Taxes and surplus")))
    assert "Taxes and surplus was read as a tax" in table.cautions[0].text


def test_a_sector_with_two_labels_may_be_named_like_a_tax():
    text = """\
,Crops,Metal,Public services,Repair,Households
Crops,10,30,0,5,55
Metal,15,40,10,35,100
Tax offices,0,5,0,5,40
Repair,20,25,10,60,185
Wages,55,100,30,195
"""
    assert figures(read(written(text)).sam)["output"].tolist() == [100, 200, 50, 300]


def test_purchases_abroad_are_households_spending_though_called_imports():
    heads = "Households,Direct purchases abroad by residents (imports),Exports,Imports"
    table = read(written(SECTORS.format(heads, "45,2,15,7", "60,4,90,44", "200,6,25,36") + ADDED))
    assert roles(table)[heads.split(",")[1]] == "pass_through"
    assert figures(table.sam)["imports"] == 87 and not table.cautions


def test_a_last_sector_that_sells_no_inputs_may_be_named_like_income_and_final_demand():
    text = SECTORS.format("Households as employers,Consumption", "0,55", "0,110", "0,195")
    text += "Salaried home help,0,0,0,0,20\nWages,55,105,200,20\n"
    assert figures(read(written(text)).sam)["output"].tolist() == [100, 200, 300, 20]


def test_the_letter_of_a_code_means_nothing():
    table = read(written(SECTORS.format("C,G001", "50,5", "100,10", "190,5") + ADDED))
    assert roles(table)["G001"] == "pass_through" and "G001" in table.cautions[0].text


@pytest.mark.parametrize("marks", ["$m,$m,$m,$m,$m,$m", "J,K,L,M,N,O", ",,,$m,,"])
def test_units_and_letters_under_the_headings_mean_nothing(marks):
    table = read(written(OPEN.replace("\n", f"\n,{marks}\n", 1)))
    assert (figures(table.sam)["government"], figures(table.sam)["exports"]) == (85, 65)
    assert not table.cautions


@pytest.mark.parametrize(
    "old, new, role",
    [
        ("Wages", "Compensation of employees (including payroll taxes)", "factor"),
        ("Operating surplus", "Profits before tax and after subsidies", "factor"),
        ("Exports", "Exports net of duties", "world"),
        ("Households", "Household consumption incl. VAT", "pass_through"),
        ("Households", "Non-government consumption", "pass_through"),
        ("Government", "Gross fixed capital formation and inventories", "investment"),
    ],
)
def test_a_line_is_not_what_its_label_only_mentions(old, new, role):
    table = read(written(OPEN.replace(old, new) + "Imports,0,0,0,1\n"))
    assert roles(table)[new] == role and not table.cautions


@pytest.mark.parametrize(
    "label, role", [("Import duties", "tariff"), ("Taxes on products and imports", "sales_tax")]
)
def test_a_tax_on_supply_is_a_tariff_if_it_is_on_imports_alone(label, role):
    table = read(written(JOINED.replace("Taxes less subsidies on products", label)))
    assert roles(table)[label] == role


TWO_FACED = """Code,Farming,Industry,Services,Households,{column},Investment,Exports,Total
Farming,10,30,5,30,6,5,14,100
Industry,20,50,30,40,15,30,15,200
Services,10,20,40,70,25,5,10,180
Imports,5,25,9,,,,,
{row},25,45,60,,,,,
Operating surplus,30,30,36,,,,,
Total,100,200,180,,,,,
"""


@pytest.mark.parametrize("column", ["Duty-free exports", "Household consumption of imports"])
def test_a_column_that_adds_to_demand_is_not_quietly_a_deduction(cli, column):
    Path("io.csv").write_text(TWO_FACED.format(column=column, row="Wages"))
    assert f"The label of {column} speaks of imports" in cli("check", "io.csv").text
    Path("io.toml").write_text(f'[roles]\npass_through = ["{column}"]')
    assert "speaks of imports" not in cli("check", "io.csv").text


@pytest.mark.parametrize("row", ["Foreign labour", "Export sector wages"])
def test_wages_are_value_added_wherever_they_go(cli, row):
    Path("io.csv").write_text(TWO_FACED.format(column="Government", row=row))
    accounts = cli("check", "io.csv", "--json").json["accounts"]
    assert {a["name"]: a["role"] for a in accounts}[row] == "factor"
