"""Stock lists, orders and stoppages as stores' and maintenance systems export them."""

from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from experiments.operations import plan
from experiments.operations.lists import read_down, read_stock
from experiments.operations.orders import read_orders
from experiments.operations.settings import DownLayout, OrdersLayout, StockLayout
from twin.errors import InputError
from twin.tables.opening import open_table

TODAY, SPARES = date(2025, 5, 20), ("gearbox", "bearing")


@pytest.fixture
def table(tmp_path):
    def opened(text, layout):
        (tmp_path / "list.csv").write_text(text)
        return open_table(tmp_path / "list.csv", layout)

    return opened


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Product,Quantity On Hand\ngearbox,2\nbearing,3\n", {}),
        ("spare,on_hand\n,-\ngearbox,2\nbearing,3\n", {}),
        ("spare,on_hand\n-----,-------\ngearbox,2\nbearing,3\n", {}),
        ("Item No.,Description,Reorder qty,On Hand Qty\n4711,Gearbox,5,2\n4712,Bearing,5,3\n", {}),
        ("Material,Plant,Unrestricted,Stock (EUR)\ngearbox,N1,2,500\nbearing,N1,3,90\n", {}),
        ("SKU,QtyInStock,Available\ngearbox,2,1\nbearing,3,3\n", {}),
        ("a,b,c\ngearbox,7,2\nbearing,7,3\n", {"spare": "a", "on_hand": 3}),
    ],
)
def test_stock(text, options, table):
    assert read_stock(table(text, StockLayout(**options)), SPARES) == {"gearbox": 2, "bearing": 3}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("PO,Date,Item,Qty,Expected delivery\n88,2025-05-12,gearbox,2,2025-06-03\n", {}),
        (
            "Item,Material,Order Quantity,Document Date,Delivery Date\n10,gearbox,2,2025-05-01,2025-06-03\n",
            {},
        ),
        ("spare,quantity,arrives (weeks)\ngearbox,2,2\n", {}),
        ("spare,quantity,due in\ngearbox,2,336 h\n", {}),
        ("Item,Qty,Balance,ETA\ngearbox,2,45000,14\n", {}),
        ("Item,Qty,Qty cancelled,ETA\ngearbox,3,1,14\n", {}),
        ("Item,Qty,Open,ETA\ngearbox,2,yes,14\nbearing,1,no,3\n", {}),
        ("Item,Qty,ETA,Remarks\ngearbox,2,14,by ship\nbearing,1,3,cancelled\n", {}),
        ("spare,quantity,date\ngearbox,2,2025-06-03\n", {}),
        ("spare,qty,order date,lead time (weeks)\ngearbox,2,2025-05-13,3\n", {}),
        (
            "Item,Qty,ETA,Status\ngearbox,1,,Cancelled\ngearbox,2,14,In transit\ngearbox,1,3,Fully "
            "received\n",
            {},
        ),
        ("Item,Qty,ETA,Status\ngearbox,2,14,Not received\n", {}),
        ("Item,Qty ordered,Qty received,Due\ngearbox,5,3,2025-06-03\nbearing,4,4,2025-05-01\n", {}),
        ("Item,Qty,Open qty,Due,Status\ngearbox,5,2,2025-06-03,Partially received\n", {}),
        ("Item,Qty,Due,Received\ngearbox,2,2025-06-03,no\nbearing,1,2025-05-03,yes\n", {}),
        ("Item,Qty,Due,Date received\ngearbox,2,2025-06-03,\nbearing,1,2025-05-03,2025-05-04\n", {}),
        ("Item,Qty,Due,Cancelled\ngearbox,2,2025-06-03,\nbearing,1,2025-06-03,X\n", {}),
        (
            "Item,Qty,Due,Stage\ngearbox,2,14,B2\nbearing,1,3,B9\n",
            {"status": "Stage", "open_statuses": ["b2"]},
        ),
        ("Item,Qty,Requested delivery,Confirmed delivery\ngearbox,2,2025-05-25,2025-06-03\n", {"arrives": 4}),
    ],
)
def test_two_gearboxes_come_in_two_weeks(text, options, table):
    orders = read_orders(table(text, OrdersLayout(**options)), SPARES, TODAY)
    assert [(name, one.quantity, one.day) for name in orders for one in orders[name]] == [("gearbox", 2, 14)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item,Qty,Date\ngearbox,1,2025-05-12\n", "could be when the orders were placed"),
        ("Item,Qty,Order date\ngearbox,1,2025-05-12\n", "no column is called 'arrives'"),
        (
            "Item,Qty,Requested delivery,Confirmed delivery\ngearbox,2,2025-05-25,2025-06-03\n",
            "could each be",
        ),
        ("Item,Qty,Due,Status\ngearbox,1,3,On hold\n", "row 2: 'On hold' in 'Status'.*open_statuses"),
        ("Item,Qty,Due,Status\ngearbox,1,3,40\n", "row 2: '40' in 'Status'"),
        ("Item,Qty,Due,Status\ngearbox,5,3,Partially received\n", "row 2.*how many are still to come"),
        ("Item,Qty,Due (working days)\ngearbox,1,3\n", "no known unit of time"),
        ("Item,Qty,Delivery week\ngearbox,1,33\n", "weeks of the year"),
    ],
)
def test_doubtful_orders_are_refused(text, message, table):
    with pytest.raises(InputError, match=message):
        read_orders(table(text, OrdersLayout()), SPARES, TODAY)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("turbine,component,down for (h)\nW3,gearbox,48\n", {}),
        ("turbine,component,Hours down\nW3,gearbox,50\n", {}),
        ("turbine,component,downtime\n,,min\nW3,gearbox,2880\n", {}),
        ("turbine,component,Outage (hrs)\nW3,gearbox,48\n", {}),
        ("turbine,component,Fault date\nW3,gearbox,2025-05-18\n", {}),
        ("turbine,component,duration\nW3,gearbox,48:30\n", {}),
        ("turbine,component,start,end\nW3,gearbox,2025-05-18,\nW4,bearing,2025-01-01,2025-01-09\n", {}),
        ("turbine,component,since,status\nW3,gearbox,2025-05-18,open\nW4,bearing,2025-01-01,closed\n", {}),
        ("a,b,c\ngearbox,W3,2\n", {"turbine": "b", "component": "a", "since": "c"}),
    ],
)
def test_a_gearbox_is_down_for_two_days(text, options, table):
    assert read_down(table(text, DownLayout(**options)), SPARES, TODAY) == {("W3", "gearbox"): 2}


def test_a_refusal_names_the_key_of_the_farm_file_that_settles_it(farm):
    Path("stock.csv").write_text("spare,shelf\npump,4\n")
    with pytest.raises(InputError, match=r"plan\.layouts\.stock\.on_hand"):
        plan(farm)
    assert plan(farm, overrides={"plan.layouts.stock.on_hand": "shelf"}).problem.spares[0].on_hand == 4


def test_ages_in_hours_are_not_taken_for_days(farm):
    before = plan(farm).parts["age"].dropna().tolist()
    days = pd.read_csv("fan-readings.csv")
    hours = days.assign(time=24 * days["time"]).rename(columns={"time": "age (h)"})
    assert plan(farm, readings={"fan": hours}).parts["age"].dropna().tolist() == pytest.approx(before)
