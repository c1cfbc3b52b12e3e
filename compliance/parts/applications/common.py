"""The items that several parts ask for alike, each under its own paragraph."""

from compliance.rules.application import Exhibit, Item, OnlyIf

IMPORTED = OnlyIf("the engines are imported")
HAS_COMPUTER = OnlyIf("the engines have an electronic control unit")
INSTALLED_BY_OTHERS = OnlyIf("somebody else installs the engines")
IN_THE_RECORDS = "The records answer this. Add a remark if you wish."


def _item(name: str, title: str, asks: str, exhibit: Exhibit | None = None, only_if: OnlyIf | None = None) -> Item:
    return Item("", name, title, asks, exhibit, only_if)


_ITEMS = (
    _item(
        "configurations",
        "Specifications, fuel type and configurations",
        "Describe the family's design and emission controls, name its fuel, and list each of its configurations.",
        Exhibit.CONFIGURATIONS,
    ),
    _item(
        "maximum_power",
        "Maximum power of each configuration",
        "Give each configuration's maximum power, and its range over production tolerances.",
    ),
    _item(
        "emission_controls",
        "Emission controls",
        "Explain how they work. Describe each component and auxiliary emission control device, with its part number.",
    ),
    _item(
        "test_engines",
        "Test engines, and why they were chosen",
        "Say what was chosen for testing, and why.",
        Exhibit.ENGINES,
    ),
    _item(
        "test_equipment",
        "Test equipment and procedures",
        "The records list the instruments. Add any special or alternate procedure that the tests do not state.",
        Exhibit.EQUIPMENT,
    ),
    _item(
        "service_accumulation",
        "Service accumulation",
        "Say how the engines were run before testing, why that method was chosen, and what maintenance was done.",
        Exhibit.SERVICE,
    ),
    _item(
        "test_fuel",
        "Test fuel",
        "The fuel's analysis in the records answers this. Without one, attach the fuel's specifications.",
        Exhibit.FUEL,
    ),
    _item("useful_life", "Useful life", IN_THE_RECORDS, Exhibit.USEFUL_LIFE),
    _item("maintenance", "Maintenance instructions", "Give the maintenance instructions that the purchaser will get."),
    _item("warranty", "Warranty instructions", "Give the warranty instructions that the purchaser will get."),
    _item(
        "installation",
        "Installation instructions",
        "Give the emission-related installation instructions.",
        only_if=INSTALLED_BY_OTHERS,
    ),
    _item("label", "Emission control information label", "Describe the label, or attach its drawing."),
    _item("standards", "Standards and family emission limits", IN_THE_RECORDS, Exhibit.STANDARDS),
    _item(
        "deterioration",
        "Deterioration factors",
        "The records show derived factors. For declared ones, say how they were developed, and attach the data.",
        Exhibit.DETERIORATION,
    ),
    _item(
        "operation_statement",
        "Statement on how the engines were tested",
        "State whether the emission-data engines were run as the application describes.",
    ),
    _item("emission_data", "Emission data", IN_THE_RECORDS, Exhibit.EMISSION_DATA),
    _item(
        "not_to_exceed",
        "Statement on the not-to-exceed standards",
        "State whether all the family's engines meet them, and give the testing or analysis behind that.",
    ),
    _item(
        "test_results",
        "All test results",
        "The records give the lab's tests. Add any test of these engines that the lab has no record of.",
        Exhibit.TESTS,
    ),
    _item(
        "greenhouse_gases",
        "CO2, CH4 and N2O",
        "The records give what was measured. If N2O was not, state why the family needs none.",
        Exhibit.GREENHOUSE_GASES,
    ),
    _item(
        "parameters",
        "Operating parameters",
        "Describe each adjustable parameter with its production tolerance, and say why the others are not adjustable.",
    ),
    _item(
        "adjustable_ranges",
        "Adjustable ranges and their stops",
        "Give each nominal setting, range and stop, and state whether the stops are effective, with your grounds.",
        only_if=OnlyIf("a parameter is practically adjustable"),
    ),
    _item(
        "programmable_parameters",
        "Programmable parameters",
        "State whether access to the electronic controls is restricted, and describe how.",
        only_if=OnlyIf("a parameter is programmable"),
    ),
    _item(
        "altitude",
        "Compliance at altitude",
        "Describe how the engines comply as air pressure varies. For altitude kits, give the part numbers, the "
        "altitudes, your statement of compliance with its grounds, and how owners will get the kits.",
    ),
    _item(
        "broadcast_data",
        "Data that the engine broadcasts",
        "Say how to read and interpret them, torque included, and state whether EPA can have the tools on request.",
        only_if=HAS_COMPUTER,
    ),
    _item(
        "exhaust_sampling",
        "Sampling the exhaust of installed engines",
        "Confirm that the installation instructions provide for sampling, and show how it is done without dilution.",
    ),
    _item(
        "limited_certification",
        "Limits on the certification",
        "State whether it is limited to certain engines and, if so, how other uses will be prevented.",
    ),
    _item(
        "certification",
        "Certification of compliance",
        "Give the manufacturer's unconditional certification that all the family's engines comply with the part, "
        "the parts that it refers to, and the Clean Air Act.",
    ),
    _item(
        "production_volumes",
        "Production volumes",
        "Estimate the volumes for the United States, and justify any large change from earlier years.",
    ),
    _item(
        "other_subparts",
        "Information that other subparts require",
        "Give it, such as that on averaging, banking and trading.",
        only_if=OnlyIf(
            "another subpart asks for any, as subpart H does with a family emission limit",
            lambda tested: tested.has_family_limit or None,
        ),
    ),
    _item(
        "other_information",
        "Other information",
        "Give it, such as that for a request for an exemption.",
        only_if=OnlyIf("there is any"),
    ),
    _item("agent", "Agent for service", "Name an agent for service in the United States."),
    _item("import_ports", "Ports of import", "Name the ports used in the last 12 months.", only_if=IMPORTED),
    _item("import_agents", "Import agents", "Give the names and addresses of the authorized agents.", only_if=IMPORTED),
    _item(
        "audit_facility",
        "Test facility for an audit",
        "Name a facility in the United States for a selective enforcement audit.",
        only_if=IMPORTED,
    ),
)
_BY_NAME = {item.name: item for item in _ITEMS}


def common(paragraph: str, name: str, asks: str = "", only_if: OnlyIf | None = None) -> Item:
    """The item of this name, under a part's own paragraph, and with whatever that part words otherwise."""
    item = _BY_NAME[name]
    return Item(paragraph, name, item.title, asks or item.asks, item.exhibit, only_if or item.only_if)
