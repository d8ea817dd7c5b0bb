import csv
import io


def test_the_plan_as_csv_has_held_orders_and_no_formula(desk):
    desk.send("POST", "/orders", {"id": "=e1", "delivery": {"lat": 60.171, "lon": 24.94, "notes": "=1+1"}})
    desk.place("e2", 24.94, 60.171)
    response = desk.request("GET", "/v1/plan.csv")
    rows = {row["order"]: row for row in csv.DictReader(io.StringIO(response.text))}
    assert response.headers["Content-Type"].startswith("text/csv")
    assert (rows["'=e1"]["kind"], rows["'=e1"]["notes"]) == ("delivery", "'=1+1")
    assert rows["e2"]["kind"] == "unserved"
    assert "outside the service area of 200 km; its lat and lon look swapped" in rows["e2"]["notes"]


def test_the_plan_as_geojson_has_longitude_first(desk):
    vehicle = desk.place("e3", 60.1777, 24.9444)["vehicle"]
    features = desk.get("/v1/plan.geojson")["features"]
    line = next(f for f in features if f["properties"].get("vehicle") == vehicle)["geometry"]
    assert line["type"] == "LineString" and [24.9444, 60.1777] in line["coordinates"]
