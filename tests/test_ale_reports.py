"""What a report shows of live reads, and of the same tags in stock."""

import pytest

from ale import (
    BASE_READER,
    COUNT,
    EPCS,
    ON_TRIGGER,
    call,
    counts,
    dock_reads,
    ec_spec,
    epcs,
    immediate,
    report_spec,
    subscribe,
)
from harness import sgtin

READS = [
    {
        "epc": sgtin(1, 1),
        "tid": "E2801160200074CF",
        "user": "00FF0102",
        "at": "2025-03-02T09:00:00Z",
    },
    {"epc": sgtin(1, 1), "at": "2025-03-02T09:00:05Z"},
    {"epc": sgtin(1, 2), "tid": "E2003412012C0000", "user": "0010", "at": "2025-03-02T09:00:00Z"},
    {"epc": sgtin(1, 3), "at": "2025-03-02T09:00:00Z"},
]


def fieldspec(name, format=""):
    format = format and f"<format>{format}</format>"
    return f"<fieldspec><fieldname>{name}</fieldname>{format}</fieldspec>"


def field_list(*fields):
    members = "".join(f"<field>{field}</field>" for field in fields)
    return f"<extension><fieldList>{members}</fieldList></extension>"


def filter_list(*filters):
    members = "".join(
        f"<filter><includeExclude>{mode}</includeExclude>{field}<patList>"
        + "".join(f"<pat>{pattern}</pat>" for pattern in patterns)
        + "</patList></filter>"
        for mode, field, *patterns in filters
    )
    return f"<extension><filterList>{members}</filterList></extension>"


def values(member):
    return {it.findtext("name"): it.findtext("value") for it in member.iter("field")}


def live_cycle(server, subscriber, reads, *reports, **parts):
    subscribe(
        server, "s", ec_spec(["dock"], *reports, boundary=ON_TRIGGER, **parts), subscriber.url
    )
    dock_reads(server, *reads)
    call(server, "POST", "triggers/end")
    return subscriber.next()


@pytest.fixture(params=["live", "stock"])
def cycle(request, dock, listen):
    def cycle(*reports, **parts):
        if request.param == "live":
            return live_cycle(dock, listen(), READS, *reports, **parts)
        dock.bulk("reads", [read | {"location": "paris"} for read in READS])
        return immediate(dock, ec_spec(["stock:paris"], *reports, **parts))

    return cycle


def test_fields(cycle):
    fields = field_list(
        *map(
            fieldspec, ["epc", "tidBank", "userBank", "afi", "nsi", "killPwd", "@2.12.8", "@1.5.16"]
        ),
        fieldspec("@3.16", "decimal")
        + "<name>lot</name><includeFieldSpecInReport>1</includeFieldSpecInReport>",
        fieldspec("epc", "epc-pure") + "<name>id</name>",
        fieldspec("epcBank"),
    )
    first, _, bare = cycle(report_spec(output="", fields=fields)).iter("member")
    shown = values(first)
    bank = shown.pop("epcBank")
    assert bank.startswith("128:x") and bank.endswith("3000" + sgtin(1, 1))
    assert shown == {
        "epc": "urn:epc:tag:sgtin-96:1.0614141.000001.1",
        "tidBank": "64:xE2801160200074CF",
        "userBank": "32:x00FF0102",
        "afi": "x0",
        "nsi": "x0",
        "killPwd": None,
        "@2.12.8": "x801",
        "@1.5.16": "x6",
        "lot": "255",
        "id": "urn:epc:id:sgtin:0614141.000001.1",
    }
    assert [part.text for part in first.find(".//fieldspec")] == ["@3.16", "uint", "decimal"]
    assert (values(bare)["tidBank"], values(bare)["lot"]) == (None, None)


def test_filter_lists(cycle):
    lot, maker = fieldspec("@3.16", "decimal"), fieldspec("@2.12.8")
    cases = [
        ("1", ("INCLUDE", lot, "[200-300]")),
        ("12", ("INCLUDE", lot, "255", "16")),
        # The third tag has no such field, so no pattern excludes it (8.2.8).
        ("23", ("EXCLUDE", maker, "&amp;x800=x800")),
        ("2", ("INCLUDE", maker, "*"), ("EXCLUDE", fieldspec("epc"), "urn:epc:idpat:sgtin:*.*.1")),
    ]
    specs = (report_spec(f"r{at}", filters=filter_list(*it[1:])) for at, it in enumerate(cases))
    found = ["".join(epc[-1] for epc in epcs(report)) for report in cycle(*specs)[0]]
    assert found == [case[0] for case in cases]


def test_groups_by_a_field(cycle):
    def grouped(name, *patterns):
        listed = "".join(f"<pattern>{pattern}</pattern>" for pattern in patterns)
        return report_spec(
            name, COUNT, grouping=f"{listed}<extension>{fieldspec('@3.16')}</extension>"
        )

    each, ranges = cycle(grouped("each", "X"), grouped("ranges", "[x0-xF]", "[x10-xFF]"))[0]
    assert counts(each) == {None: 1, "x10": 1, "xFF": 1}
    assert counts(ranges) == {None: 1, "[x10-xFF]": 2}


def test_timestamps(cycle):
    profile = (
        "<statProfileNames><statProfileName>TagTimestamps</statProfileName></statProfileNames>"
    )
    stat = cycle(report_spec(last=f"<extension>{profile}</extension>")).find(".//stat")
    assert [it.text for it in stat] == [
        "TagTimestamps",
        "2025-03-02T09:00:00.000Z",
        "2025-03-02T09:00:05.000Z",
    ]


def primary_key(*names):
    fields = "".join(f"<primaryKeyField>{name}</primaryKeyField>" for name in names)
    return f"<extension><primaryKeyFields>{fields}</primaryKeyFields></extension>"


def test_a_tag_that_lacks_a_key_field_is_left_out(cycle):
    assert counts(cycle(report_spec(output=COUNT), last=primary_key("@2.8"))) == {None: 1}


def test_a_key_of_epc_and_tid_tells_labels_apart(dock, listen):
    reads = [{"epc": sgtin(1, 1), "tid": tid} for tid in ["E280AAAA", "E280BBBB", "E280AAAA"]]
    reports = live_cycle(dock, listen(), reads, report_spec(), last=primary_key("epc", "tidBank"))
    assert len(epcs(reports)) == 2


def test_two_filter_values_are_two_members_live_and_one_item_in_stock(dock, listen):
    reads = [
        {"epc": it, "location": "paris"}
        for it in ["3034257BF40C0E4000000007", "3074257BF40C0E4000000007"]
    ]
    reports = live_cycle(dock, listen(), reads, report_spec(output=f"{EPCS} {COUNT}"))
    assert (counts(reports), dock.count()) == ({None: 2}, 1)


def test_a_spec_may_mix_live_and_stock_readers(dock, listen):
    dock.read("paris", sgtin(1, 1), sgtin(1, 2))
    subscriber = listen()
    subscribe(
        dock, "s", ec_spec(["dock", "stock:"], report_spec(), boundary=ON_TRIGGER), subscriber.url
    )
    dock_reads(dock, sgtin(1, 2), sgtin(1, 3))
    call(dock, "POST", "triggers/end")
    assert ([epc[-1] for epc in epcs(subscriber.next())], dock.count()) == (["1", "2", "3"], 2)


def test_a_spec_keeps_a_tag_memory_name_after_it_is_undefined_and_a_crash(server, listen):
    def tag_memory(operation):
        envelope = f'<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>{operation}</Body></Envelope>'
        assert server.http.post("/services/ALETMService", content=envelope).status_code == 200

    tag_memory(
        """<DefineTMSpec xmlns=""><specName>m</specName><spec><fixedFields><fixedField>
        <fieldname>lot</fieldname><bank>3</bank><length>8</length><offset>8</offset>
        <defaultDatatype>uint</defaultDatatype><defaultFormat>decimal</defaultFormat>
        </fixedField></fixedFields></spec></DefineTMSpec>"""
    )
    server.crash_and_restart()
    call(server, "PUT", "readers/dock", BASE_READER)
    subscriber, report = listen(), report_spec(fields=field_list(fieldspec("lot")))
    subscribe(server, "s", ec_spec(["dock"], report, boundary=ON_TRIGGER), subscriber.url)
    tag_memory("<UndefineTMSpec><specName>m</specName></UndefineTMSpec>")
    server.crash_and_restart()
    dock_reads(server, READS[0])
    call(server, "POST", "triggers/end")
    assert values(subscriber.next()) == {"lot": "255"}
