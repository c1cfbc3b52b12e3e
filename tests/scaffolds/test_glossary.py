from compliance.parts import editions_of
from compliance.records.engine import Engine
from compliance.scaffolds import copy_setup, keys_of_engines
from compliance.scaffolds.glossary import GLOSSARY, UNLISTED
from compliance.scaffolds.request import MODELS, TEST, procedures_with
from compliance.scaffolds.shapes import Shape, slots_of
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.filling import blank_text


def slots_in(shape):
    if shape.member:
        yield from slots_in(shape.member)
    for slot in slots_of(shape.model) if shape.model else ():
        yield shape.model, slot
        yield from slots_in(slot.shape)


def test_every_key_is_described_and_is_set_up_or_not():
    """A key that fails here is cleared by --like until it is listed in one of compliance/blanks/keys_of_*.py."""
    slots = [pair for model in MODELS.values() for pair in slots_in(Shape(model))]
    assert len(slots) > 1000
    assert {f"{model.__name__}.{slot.name}" for model, slot in slots if slot.key is UNLISTED} == set()


def test_no_key_is_listed_that_its_model_lacks():
    assert [key for model, keys in GLOSSARY.items() for key in keys if key not in model.model_fields] == []


def test_a_key_that_is_not_listed_is_cleared(monkeypatch):
    assert 'rated_power = "8.0 kW"' in blank_text(like=EXAMPLE_LAB / "tests" / "T-101")
    monkeypatch.delitem(keys_of_engines.KEYS[Engine], "rated_power")
    monkeypatch.setattr(copy_setup, "slots_of", slots_of.__wrapped__)
    assert 'rated_power = "… kW"' in blank_text(like=EXAMPLE_LAB / "tests" / "T-101")


def test_each_part_offers_the_keys_that_it_classifies_by():
    for name in procedures_with(TEST):
        text = blank_text(TEST, procedure=name)
        assert [key for key in editions_of(name)[-1].standards.classified_by if f"{key} = " not in text] == []
