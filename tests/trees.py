"""Trees to load, and ways to ask them."""

import math

from lxml import etree

NEIGHBOURHOODS = ["Oakland", "Shadyside", "Downtown", "Bloomfield", "Southside", "Larimer"]
CITY = "/region[@id='NE']/state[@id='PA']/city[@id='Pittsburgh']"
FREE = "space[available='yes']"


def city(blocks=4, spaces=9):
    """Every third space is free, and the first of each block is electric."""

    def space(number):
        kind = "electric" if number == 1 else "standard"
        available = "yes" if number % 3 == 1 else "no"
        return f'<space id="{number}" kind="{kind}"><available>{available}</available></space>'

    def block(row, number):
        place = f'lat="{40 + row / 100}" lon="{-80 + number / 100}"'
        return f'<block id="{number}" {place}>{"".join(map(space, range(1, spaces + 1)))}</block>'

    def neighbourhood(row, name):
        inner = "".join(block(row, number) for number in range(1, blocks + 1))
        return f'<neighborhood id="{name}">{inner}</neighborhood>'

    inner = "".join(neighbourhood(row, name) for row, name in enumerate(NEIGHBOURHOODS))
    return f'<region id="NE"><state id="PA"><city id="Pittsburgh">{inner}</city></state></region>'


def space_path(neighbourhood, block, space):
    return f"{CITY}/neighborhood[@id='{neighbourhood}']/block[@id='{block}']/space[@id='{space}']"


def load(server, name, xml):
    response = server.http.put(f"/v1/trees/{name}", content=xml)
    assert response.status_code == 200, response.text
    return response.json()


def ask(server, name, xpath):
    answer = server.get(f"/v1/trees/{name}", xpath=xpath)
    assert answer["complete"]
    return answer["value"]


def update(server, name, *updates):
    return server.http.post(f"/v1/trees/{name}/updates", json={"updates": updates})


def change(server, name, *updates):
    assert update(server, name, *updates).json() == {"accepted": len(updates), "rejected": []}


def fragments(server, name):
    return {row["root"]: row for row in server.all(f"/v1/trees/{name}/fragments")}


def canonical(xml):
    return etree.tostring(etree.XML(xml), method="c14n")


def agrees(server, name, document, xpath):
    """Whether the answer is that of libxml2, which has the whole document."""
    prefixes = {prefix: uri for prefix, uri in document.getroot().nsmap.items() if prefix}
    ours, theirs = ask(server, name, xpath), document.xpath(xpath, namespaces=prefixes)
    if isinstance(theirs, float):
        return math.isclose(float(ours), theirs) or math.isnan(float(ours)) and math.isnan(theirs)
    if not isinstance(theirs, list):
        return ours == theirs

    def is_same(text, node):
        if not etree.iselement(node):
            return text == (node[1] if isinstance(node, tuple) else node)
        if not isinstance(node.tag, str):
            return text == node.text
        return canonical(text) == canonical(etree.tostring(node, with_tail=False))

    return len(ours) == len(theirs) and all(map(is_same, ours, theirs))


def sense(server, location, *records):
    response = server.http.post("/v1/sensors/readings", params={"location": location}, json=records)
    assert response.status_code == 200 and not response.json()["rejected"], response.text


def air(value, **fields):
    return {"n": "air", "u": "Cel", "v": value, **fields}


def define_trigger(server, tree, condition, webhook, name="alarm"):
    body = {"tree": tree, "condition": condition, "webhook": webhook}
    return server.http.put(f"/v1/triggers/{name}", json=body)
