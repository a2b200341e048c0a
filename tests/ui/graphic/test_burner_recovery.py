"""The whole way back from a trip, with nothing but the window."""

import pytest


def test_an_operator_purges_and_relights_the_heater(drive):
    drive.open("fired-heater")
    drive.click("100×")
    drive.type("Load value", "10")
    drive.wait(60)
    drive.click("Reset trip")
    assert "Low feed flow" in drive.refusal()
    drive.click("Restore")
    drive.wait(60)
    drive.click("Reset trip")
    assert "urge the firebox first" in drive.console.set("trip.light", True)
    drive.click("trip.purge")
    drive.wait(100)
    drive.click("trip.light")
    assert "to go" in drive.refusal() and drive["plant.fuel_flow"] == 0
    drive.wait(220)
    drive.click("trip.light")
    drive.wait(15)
    drive.type("TIC-101.sp", "305")
    drive.click("FIC-102.mode: CAS")
    drive.wait(600)
    drive.type("TIC-101.sp", "320")
    drive.wait(600)
    assert drive["TIC-101.pv"] == pytest.approx(320, abs=1)
    assert not drive["trip.recovering"]


def test_an_operator_purges_and_relights_the_boiler(drive):
    screen = drive.open("drum-level")
    drive.console.run()
    assert drive.console.set("plant.fuel_pressure", 0) == ""
    drive.wait(10)
    assert "First out: Low fuel pressure" in screen.banner.text.text()
    drive.click(screen.banner.more)
    assert "Press Purge" in screen.alarms.help.text()
    assert drive.console.set("plant.fuel_pressure", 3) == ""
    drive.type("Load value", "10")
    drive.click("FIC-402.mode: AUTO")
    drive.type("FIC-402.sp", "15")
    drive.wait(5)
    drive.click("Reset trip")
    drive.click("XS-403.purge")
    drive.wait(305)
    drive.click("XS-403.light")
    drive.wait(15)
    assert (drive["XS-403.state"], drive["plant.flame"], drive["PIC-403.out"]) == ("firing", 100, 12)
