import pytest
from scipy import stats

from tests.backtesting.histories import flags
from xlvar.backtesting.basel import desk_limit, traffic_light


@pytest.mark.parametrize(
    "row",
    [
        (0, "Green", 8.11, 0.0, 1.50),
        (4, "Green", 89.22, 0.0, 1.50),
        (5, "Yellow", 95.88, 0.40, 1.70),
        (6, "Yellow", 98.63, 0.50, 1.76),
        (7, "Yellow", 99.60, 0.65, 1.83),
        (8, "Yellow", 99.89, 0.75, 1.88),
        (9, "Yellow", 99.97, 0.85, 1.92),
        (10, "Red", 99.99, 1.00, 2.00),
        (250, "Red", 100.0, 1.00, 2.00),
    ],
)
def test_the_basel_table(row):
    light = traffic_light(row[0], 250)
    assert (light.zone, round(100 * light.probability, 2), light.plus, light.multiplier) == row[1:]


def test_matlab_varbacktest_example():
    light = traffic_light(57, 1043, 0.95)
    assert (light.zone, round(light.probability, 5)) == ("Green", 0.77913)
    assert round(light.type_one, 5) == 0.26396


@pytest.mark.parametrize(("days", "confidence"), [(251, 0.99), (250, 0.975), (50_000, 0.99)])
def test_zones_extend_to_other_samples_but_the_factors_do_not(days, confidence):
    yellow = int(stats.binom.ppf(0.95, days, 1 - confidence))
    assert traffic_light(yellow - 1, days, confidence).zone == "Green"
    light = traffic_light(yellow, days, confidence)
    assert (light.zone, light.plus, light.multiplier) == ("Yellow", None, None)


def test_no_exception_is_green_in_the_shortest_sample():
    assert traffic_light(0, 3).zone == "Green"


@pytest.mark.parametrize(("confidence", "limit"), [(0.99, 12), (0.975, 30)])
def test_a_desk_fails_above_its_limit_in_the_last_250_days(confidence, limit):
    older = list(range(50))
    assert desk_limit(flags(300, [*older, *range(50, 50 + limit)]), confidence).result == "Pass"
    assert desk_limit(flags(300, range(50, 51 + limit)), confidence).result == "Fail"


def test_a_short_record_can_fail_but_not_pass():
    assert desk_limit(flags(100, range(13))).result == "Fail"
    assert desk_limit(flags(100, [3])).result == "n/a"
    assert "not at 95%" in desk_limit(flags(250, []), 0.95).verdict
