"""The IDP paper's Ocean Monitor, with made-up data. It replaces the tree `ocean`.

Cameras along two coasts archive what they see, by place and then by year.
"""

from random import Random

from client import ask, call, update

COASTS = {"oregon": ["agate-beach", "cape-kiwanda"], "zeeland": ["domburg", "renesse"]}
YEARS = range(2023, 2026)


def station(name: str) -> str:
    years = "".join(f'<year id="{year}"/>' for year in YEARS)
    return f'<station id="{name}">{years}</station>'


def sighting(number: int, random: Random) -> dict[str, object]:
    coast = random.choice(list(COASTS))
    place = f"coast[@id='{coast}']/station[@id='{random.choice(COASTS[coast])}']"
    kind, metres = random.choice(["riptide", "sandbar"]), random.randrange(10, 200)
    return {
        "path": f"/ocean/{place}/year[@id='{random.choice(YEARS)}']",
        "add": f'<{kind} id="{number}" metres="{metres}"/>',
    }


def main() -> None:
    coasts = (
        f'<coast id="{name}">{"".join(map(station, stations))}</coast>'
        for name, stations in COASTS.items()
    )
    call("PUT", "/v1/trees/ocean", f"<ocean>{''.join(coasts)}</ocean>")
    random = Random(1)
    update("ocean", [sighting(number, random) for number in range(500)])

    bars = "/ocean/coast[@id='oregon']//sandbar"
    for question, xpath in {
        "Sightings in the archive": "count(//year/*)",
        "Riptides in 2024": "count(//year[@id='2024']/riptide)",
        "Oregon's mean sandbar, in metres": f"round(sum({bars}/@metres) div count({bars}))",
        "Stations with a riptide over 195 m": "//station[year/riptide/@metres > 195]/@id",
    }.items():
        print(f"{question}: {ask('ocean', xpath)}\n    {xpath}")


if __name__ == "__main__":
    main()
