"""GasLib's networks (.net) and nominations (.scn), as tables of junctions, pipes, supply and demand."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple
from xml.parsers import expat

import pandas as pd
from shapely.geometry import Point

from ...common import limits
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.pressures import ATMOSPHERE
from ..sources import Table

NETWORK = ".net"  # the suffix of a file of nodes and arcs
NOMINATION = ".scn"  # the suffix of a file of flows and pressures at the entries and exits
_SUFFIX_OF_ROLE = {"pipelines": NETWORK, "junctions": NETWORK, "supply": NOMINATION, "demand": NOMINATION}
_NODE_TAGS = ("source", "sink", "innode")
_DEVICE_OF_ARC_TAG = {
    "pipe": "",
    "shortPipe": "short pipe",
    "resistor": "valve",
    "valve": "valve",
    "controlValve": "regulator",
    "compressorStation": "compressor",
}


class _Conversion(NamedTuple):
    """From one of GasLib's units to ours."""

    factor: float
    offset: float = 0.0  # in our unit, added after the factor


# GasLib's units, under the unit that they are converted to.
_TO_MM = {
    "mm": _Conversion(1.0),
    "cm": _Conversion(10.0),
    "m": _Conversion(1e3),
    "meter": _Conversion(1e3),
    "km": _Conversion(1e6),
}
_TO_M3_AN_HOUR = {
    "1000m_cube_per_hour": _Conversion(1e3),
    "m_cube_per_hour": _Conversion(1.0),
    "m_cube_per_s": _Conversion(3600.0),
}
_TO_KELVIN = {"K": _Conversion(1.0), "Celsius": _Conversion(1.0, 273.15)}
_TO_BAR_ABSOLUTE = {"bar": _Conversion(1.0), "barg": _Conversion(1.0, ATMOSPHERE), "Pa": _Conversion(1e-5)}
_TO_KG_PER_M3 = {"kg_per_m_cube": _Conversion(1.0)}

# The values of the attribute "bound" that give each end of a range.
_LOWER = ("lower", "both")
_UPPER = ("upper", "both")


class _Element(NamedTuple):
    """An element of an XML file."""

    tag: str  # without its namespace
    attributes: dict[str, str]
    children: list[Any]  # the elements directly within it
    where: str  # its file and line, for messages
    line: int

    def text(self, name: str) -> str:
        """Returns an attribute, which must be there."""
        if name not in self.attributes:
            raise InputError(f'{self.where}: <{self.tag}> has no "{name}". Add it.')
        return self.attributes[name]

    def number(self, name: str) -> float:
        """Returns an attribute, which must be there and be a number."""
        try:
            return float(self.text(name))
        except ValueError:
            raise InputError(f'{self.where}: "{self.text(name)}" is not a number. Correct it.') from None

    def values(self, tag: str, units: Mapping[str, _Conversion], bounds: tuple[str, ...] = ("",)) -> list[float]:
        """Returns the values of its children with this tag and one of these bounds, converted by `units`."""
        values = []
        for child in self.children:
            if child.tag != tag or child.attributes.get("bound", "") not in bounds:
                continue
            unit = child.text("unit")
            if unit not in units:
                raise InputError(f'{child.where}: the unit "{unit}" is not known. Use {listing(units)}.')
            conversion = units[unit]
            values.append(child.number("value") * conversion.factor + conversion.offset)
        return values


def is_gaslib(path: Path) -> bool:
    """Returns whether a path is a network, a nomination, or a zip file that holds a network."""
    return path.suffix.lower() in (NETWORK, NOMINATION) or bool(_zip_members(path, NETWORK))


def companion_inputs(given: Mapping[str, Any]) -> dict[str, str]:
    """Returns the paths of the inputs that go with a GasLib network given as the pipelines, by their role.

    The network itself gives the junctions, and its nomination the supply and demand. Roles that are given are left out.
    """
    pipelines = given.get("pipelines")
    if not isinstance(pipelines, (str, Path)):
        return {}
    network = Path(pipelines)
    if not network.is_file() or not is_gaslib(network):
        return {}
    paths = {"junctions": str(network)}
    nomination = _find_nomination(network, given)
    if nomination is not None:
        paths["supply"] = nomination
        paths["demand"] = nomination
    return {role: path for role, path in paths.items() if not given.get(role)}


def _find_nomination(network: Path, given: Mapping[str, Any]) -> str | None:
    """The nomination given as demand or supply, else that in the network's zip file, else the only one beside it."""
    for role in ("demand", "supply"):
        path = str(given.get(role))
        if path.lower().endswith(NOMINATION):
            return path
    if _zip_members(network, NOMINATION):
        return str(network)
    beside = sorted(network.parent.glob(f"*{NOMINATION}"))
    if len(beside) > 1 and not given.get("demand"):
        raise InputError(f"{network.parent} holds {listing(path.name for path in beside)}. Choose one as DEMAND.")
    return str(beside[0]) if len(beside) == 1 else None


def read_gaslib(path: Path, role: str, monitor: Monitor) -> Table:
    """Returns the table for one role: the junctions or pipelines of a network, or a nomination's supply or demand.

    Pressures are in bar absolute, and the other columns state their unit in their name.
    """
    suffix = _SUFFIX_OF_ROLE.get(role)
    if suffix is None or path.suffix.lower() not in (suffix, ".zip"):
        raise InputError(f"{path.name} cannot be the {role}. Give a .net as PIPELINES, and a .scn as DEMAND.")
    content, file_name = _read_bytes(path, suffix)
    elements = _parse_xml(content, file_name)
    if role == "junctions":
        return _junction_table(path.name, elements, monitor)
    if role == "pipelines":
        return _pipe_table(path.name, elements, monitor)
    return _nomination_table(path.name, elements, role, monitor)


def _junction_table(name: str, elements: list[_Element], monitor: Monitor) -> Table:
    nodes = [element for element in elements if element.tag in _NODE_TAGS]
    rows = [
        {
            "id": node.text("id"),
            "min_bar": max(node.values("pressureMin", _TO_BAR_ABSOLUTE), default=None),
            "max_bar": min(node.values("pressureMax", _TO_BAR_ABSOLUTE), default=None),
            "height_m": next((child.number("value") for child in node.children if child.tag == "height"), None),
        }
        for node in nodes
    ]
    return _as_table(name, nodes, rows, _node_places(name, nodes, monitor))


def _node_places(name: str, nodes: list[_Element], monitor: Monitor) -> list[Point]:
    """Longitudes and latitudes. Without those, the drawing's x and y are shrunk to within a degree of (0, 0)."""
    if all("geoWGS84Long" in node.attributes for node in nodes):
        return [Point(node.number("geoWGS84Long"), node.number("geoWGS84Lat")) for node in nodes]
    monitor.warn(f"{name} has no longitudes and latitudes, so its nodes are drawn at no true place.")
    extents = [abs(node.number(axis)) for node in nodes for axis in ("x", "y")]
    scale = 1 / max(1.0, *extents)
    return [Point(scale * node.number("x"), scale * node.number("y")) for node in nodes]


def _pipe_table(name: str, elements: list[_Element], monitor: Monitor) -> Table:
    monitor.info(f"{name} is read as GasLib. Limits of flow and the details of devices are not used.")
    gas = _mean_gas([element for element in elements if element.tag == "source"])
    arcs = [element for element in elements if element.tag in _DEVICE_OF_ARC_TAG]
    return _as_table(name, arcs, [_arc_row(arc) | gas for arc in arcs])


def _mean_gas(sources: list[_Element]) -> dict[str, float | None]:
    """The gas's temperature in kelvin and its normal density in kg/m³, each as the mean of the sources, or None."""
    temperatures = [value for source in sources for value in source.values("gasTemperature", _TO_KELVIN)]
    densities = [value for source in sources for value in source.values("normDensity", _TO_KG_PER_M3)]
    return {
        "gas_kelvin": fmean(temperatures) if temperatures else None,
        "gas_density": fmean(densities) if densities else None,
    }


def _arc_row(arc: _Element) -> dict[str, Any]:
    """The row of a pipe or a device. A pipe of no length is a short pipe."""
    row = {"id": arc.text("id"), "name": arc.text("id"), "from": arc.text("from"), "to": arc.text("to")}
    if arc.tag != "pipe":
        direction = "forward" if arc.tag == "controlValve" else "both"
        has_bypass = arc.attributes.get("internalBypassRequired") == "1"
        return row | {"device": _DEVICE_OF_ARC_TAG[arc.tag], "direction": direction, "bypass": has_bypass}
    length_mm = max(arc.values("length", _TO_MM), default=None)
    diameter_mm = max(arc.values("diameter", _TO_MM), default=None)
    roughness_mm = max(arc.values("roughness", _TO_MM), default=None)
    if length_mm is None:
        raise InputError(f"{arc.where}: {row['id']} has no length. Add it.")
    return {
        **row,
        "length_km": length_mm / 1e6,
        "diameter_mm": diameter_mm,
        "roughness_mm": roughness_mm,
        "max_bar": min(arc.values("pressureMax", _TO_BAR_ABSOLUTE), default=None),
        "device": "" if length_mm else "short pipe",
        "direction": "both",
    }


def _nomination_table(name: str, elements: list[_Element], role: str, monitor: Monitor) -> Table:
    """The nodes at which gas enters, for the role "supply", or those at which it leaves, for "demand"."""
    scenarios = [element for element in elements if element.tag == "scenario"]
    if len(scenarios) > 1:
        raise InputError(f"{name} holds several scenarios. Keep one.")
    nodes = [element for element in elements if element.tag == "node" and _role_of(element) == role]
    reversed_ids = [node.text("id") for node in nodes if _has_negative_flow(node)]
    if reversed_ids:
        monitor.warn(f"{name}: the flow of {listing(reversed_ids, 4)} is negative, so it counts as {role}.")
    flow_column = "capacity_m3_per_hour" if role == "supply" else "demand_m3_per_hour"
    return _as_table(name, nodes, [_nomination_row(node, flow_column) for node in nodes])


def _role_of(node: _Element) -> str:
    """An entry is "supply" and an exit is "demand", but a negative flow makes each the other."""
    node_type = node.text("type")
    if node_type == "entry":
        return "demand" if _has_negative_flow(node) else "supply"
    if node_type == "exit":
        return "supply" if _has_negative_flow(node) else "demand"
    raise InputError(f'{node.where}: the type "{node_type}" is not known. Use entry or exit.')


def _flow(node: _Element) -> float | None:
    """The nominated flow in m³ an hour. Of a range, it is the upper end."""
    return max(node.values("flow", _TO_M3_AN_HOUR, _UPPER), default=None)


def _has_negative_flow(node: _Element) -> bool:
    flow = _flow(node)
    return flow is not None and flow < 0


def _nomination_row(node: _Element, flow_column: str) -> dict[str, Any]:
    node_id = node.text("id")
    flow = _flow(node)
    return {
        "id": node_id,
        "name": node_id,
        "junction": node_id,
        flow_column: None if flow is None else abs(flow),
        "min_bar": max(node.values("pressure", _TO_BAR_ABSOLUTE, _LOWER), default=None),
        "max_bar": min(node.values("pressure", _TO_BAR_ABSOLUTE, _UPPER), default=None),
    }


def _as_table(
    name: str, elements: list[_Element], rows: list[dict[str, Any]], places: list[Point] | None = None
) -> Table:
    """The elements' rows, numbered by their lines in the file, or counted if some elements share a line."""
    if not rows:
        raise InputError(f"{name} lacks what a file of GasLib holds. Check that it is one.")
    lines = [element.line for element in elements]
    if len(set(lines)) == len(lines):
        return Table(name, pd.DataFrame(rows, index=lines, dtype=object), places, "line")
    return Table(name, pd.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object), places, "element")


def _zip_members(path: Path, suffix: str) -> list[zipfile.ZipInfo]:
    """The files with this suffix in a zip file, without the "._" files that macOS adds. Any other path has none."""
    if path.suffix.lower() != ".zip" or not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    return [member for member in members if member.filename.endswith(suffix) and "/._" not in member.filename]


def _read_bytes(path: Path, suffix: str) -> tuple[bytes, str]:
    """The content and the name of a file or, for a zip file, of its one member with this suffix."""
    if path.suffix.lower() != ".zip":
        limits.check("table bytes", path.stat().st_size, path.name)
        return path.read_bytes(), path.name
    members = _zip_members(path, suffix)
    if len(members) != 1:
        raise InputError(f"{path.name} holds {len(members)} files that end in {suffix}. Unpack it, and choose one.")
    limits.check("table bytes", members[0].file_size, path.name)
    with zipfile.ZipFile(path) as archive:
        return archive.read(members[0]), members[0].filename


def _parse_xml(content: bytes, name: str) -> list[_Element]:
    """All elements, in the order of the file. A document type could declare entities, so it is refused."""
    parser = expat.ParserCreate()
    elements: list[_Element] = []
    open_elements: list[_Element] = []  # from the root to the one that is being read

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber
        _, _, without_namespace = tag.rpartition(":")
        element = _Element(without_namespace, attributes, [], f"{name}, line {line}", line)
        elements.append(element)
        if open_elements:
            open_elements[-1].children.append(element)
        open_elements.append(element)

    def end_element(_: str) -> None:
        open_elements.pop()

    def refuse_doctype(*_: Any) -> None:
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: a DOCTYPE is not read. Delete it.")

    parser.StartElementHandler = start_element
    parser.EndElementHandler = end_element
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be read as XML ({error}). Check that it is whole, and in UTF-8.") from error
    return elements
