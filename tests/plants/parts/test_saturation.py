import numpy as np
import pytest
from iapws import IAPWS97

from sim.plants.parts.saturation import HIGHEST_MPA, LOWEST_MPA, feedwater_enthalpy, saturation


def steam_tables(pressure):
    water, steam = IAPWS97(P=pressure, x=0), IAPWS97(P=pressure, x=1)
    return np.array([water.T - 273.15, water.rho, steam.rho, water.h, steam.h])


def test_saturation_properties_match_iapws_over_the_whole_range():
    for pressure in np.geomspace(LOWEST_MPA, HIGHEST_MPA, 23):
        assert saturation(pressure)[:5] == pytest.approx(steam_tables(pressure), rel=5e-4)


@pytest.mark.parametrize("pressure", [0.3, 1.0, 6.0, 8.5, 10.0])
def test_slopes_match_iapws(pressure):
    per_kpa = (steam_tables(pressure + 0.001) - steam_tables(pressure - 0.001)) / 2
    assert saturation(pressure)[5:] == pytest.approx(per_kpa, rel=0.01)


def test_feedwater_enthalpy_matches_iapws():
    for temperature in range(110, 281, 17):
        expected = IAPWS97(P=11, T=temperature + 273.15).h
        assert feedwater_enthalpy(temperature) == pytest.approx(expected, rel=5e-4)
