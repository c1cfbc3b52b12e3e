import numpy as np
import pytest

from compliance.equations import instruments
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Value, lightened


def test_only_intermediate_steps_lose_their_samples_and_each_keeps_its_number():
    read = Value("temperature", 20.0, "°C", Origin.MEASURED, samples=np.array([10.0, 30.0]))
    kelvin = step("absolute", instruments.in_kelvin, temperature=read)
    last = Value("last", 1.0, "", Origin.DERIVED, inputs={"given": (kelvin,)}, samples=np.ones(2))
    (light,) = lightened([last])
    (behind,) = light.parents
    assert (light.samples.tolist(), behind.number, behind.parents) == ([1, 1], pytest.approx(293.15), [read])
    assert np.isnan(behind.samples).all()
    assert kelvin.samples == pytest.approx([283.15, 303.15])
    assert lightened([last, kelvin]) == [last, kelvin]
