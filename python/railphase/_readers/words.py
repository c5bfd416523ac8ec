"""Words in a heading that tell what its column holds."""

BRAKING_WORDS = (
    "brake braking regen regenerative regenerated regeneration recuperation recovered bremsleistung"
)
SOLAR_WORDS = "pv solar solaire solare zon photovoltaic photovoltaics photovoltaik photovoltaïque "
SOLAR_WORDS += "photovoltaique fotovoltaica fotovoltaico 光伏"
START_WORDS = frozenset({"start", "from", "von", "begin", "beginn", "anfang"})
AT_THE_WHEEL = frozenset({"mechanical", "mech", "mechanische", "wheel", "rim", "shaft"})
