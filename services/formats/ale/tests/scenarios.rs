//! Runs each file in `scenarios/` on a made-up clock, which starts at midnight UTC.
//!
//! A line is a command, or after `>` a cycle that the command before it must end:
//!
//! ```text
//! reader NAME [MEMBER]… [PROPERTY=VALUE]…
//! spec READER[,READER]… [BOUNDARY=VALUE]… [CURRENT|ADDITIONS|DELETIONS[+FLAG]…]…
//! MILLISECONDS [subscribe|unsubscribe|poll|undefine|trigger NAME|read READER TAG…|is STATE]
//! > START..END INITIATION TERMINATION [SET={TAG…}]…
//! ```
//!
//! A tag is a number. Reports leave out the tags from 100 up.
#![cfg(test)]

use std::{fs, sync::Arc, time::Duration};

use chrono::{DateTime, Utc};
use stockmesh_ale::{
    CycleId, Document, Ended, Engine, FixedFields, Now, ReaderSpec, ReportHistory, Reports, Signal,
    Spec, Tag, TagSet,
};

fn spec(words: &[&str]) -> Spec {
    let readers: String =
        words[0].split(',').map(|it| format!("<logicalReader>{it}</logicalReader>")).collect();
    let (mut boundary, mut reports) = (String::new(), String::new());
    for word in &words[1..] {
        if let Some((name, value)) = word.split_once('=') {
            let value = (value.replace("http:", "urn:stockmesh:ale:trigger:http:"))
                .replace("rtc:", "urn:epcglobal:ale:trigger:rtc:");
            boundary += &match name.strip_suffix("List") {
                Some(one) => {
                    let list: String =
                        value.split(',').map(|it| format!("<{one}>{it}</{one}>")).collect();
                    format!("<{name}>{list}</{name}>")
                }
                None => format!("<{name}>{value}</{name}>"),
            };
        } else {
            let (set, flags) = word.split_once('+').unwrap_or((word, ""));
            let flags: String =
                flags.split_terminator('+').map(|it| format!(" {it}='true'")).collect();
            reports += &format!(
                "<reportSpec reportName='{set}'{flags}><reportSet set='{set}'/><output includeEPC='true'/>\
                 <filterSpec><includePatterns><includePattern>urn:epc:idpat:gid:*.*.[0-99]\
                 </includePattern></includePatterns></filterSpec></reportSpec>"
            );
        }
    }
    let document = format!(
        "<ECSpec><logicalReaders>{readers}</logicalReaders><boundarySpec>{boundary}</boundarySpec>\
         <reportSpecs>{reports}</reportSpecs></ECSpec>"
    );
    Spec::read(&xml::parse(document.as_bytes()).unwrap(), &FixedFields::default()).unwrap()
}

fn reader(words: &[&str]) -> ReaderSpec {
    let (properties, members): (Vec<&str>, Vec<&str>) =
        words.iter().partition(|it| it.contains('='));
    ReaderSpec {
        is_composite: !members.is_empty(),
        readers: members.into_iter().map(Into::into).collect(),
        properties: (properties.iter().filter_map(|it| it.split_once('=')))
            .map(|(name, value)| (name.into(), value.into()))
            .collect(),
    }
}

/// A cycle as a scenario writes it, taken from its ECReports document.
fn describe(spec: &Arc<Spec>, histories: &mut [ReportHistory], ended: Ended) -> String {
    let Ended { initiation, termination, at, length, tags } = ended;
    let mut reports = Vec::new();
    for (report, history) in spec.reports.iter().zip(histories) {
        let passing = tags.iter().flatten().filter(|(_, tag)| report.filter.passes(tag));
        let current: TagSet = passing.map(|(key, tag)| (key.clone(), tag.clone())).collect();
        reports.extend(history.compare(report, &current).and_then(|it| it.finish(Vec::new())));
        history.remember(report, current);
    }
    let (spec, spec_name) = (spec.clone(), String::new());
    let reports =
        Reports { spec, spec_name, ended_at: at, length, initiation, termination, reports };
    let root = xml::parse(reports.to_xml(at).as_bytes()).unwrap();

    let end = root.attribute("date").unwrap().parse::<DateTime<Utc>>().unwrap().timestamp_millis();
    let start = end - root.attribute("totalMilliseconds").unwrap().parse::<i64>().unwrap();
    let mut line = format!("> {start}..{end}");
    for side in ["initiation", "termination"] {
        line += &format!(" {}", root.attribute(&format!("{side}Condition")).unwrap());
        if let Some(uri) = root.attribute(&format!("{side}Trigger")) {
            line += &format!(":{}", uri.rsplit(':').next().unwrap());
        }
    }
    for report in &root.child("reports").unwrap().children {
        let members = &report.children[0].children[0].children;
        let tags: Vec<_> =
            members.iter().map(|it| it.children[0].text.rsplit('.').next().unwrap()).collect();
        line += &format!(" {}={{{}}}", report.attribute("reportName").unwrap(), tags.join(" "));
    }
    line
}

fn command(engine: &mut Engine, id: CycleId, milliseconds: u64, words: &[&str]) {
    let elapsed = Duration::from_millis(milliseconds);
    let now = Now { elapsed, utc: DateTime::UNIX_EPOCH + elapsed };
    match words {
        [] => engine.advance(now),
        ["subscribe"] => engine.set_subscribed(id, true, now),
        ["unsubscribe"] => engine.set_subscribed(id, false, now),
        ["poll"] => engine.set_polled(id, true, now),
        ["undefine"] => engine.undefine(id, now),
        ["trigger", name] => engine.trigger(Signal::Http(name), now),
        ["read", reader, tags @ ..] => {
            let tag = |it| Tag::new(format!("urn:epc:id:gid:1.1.{it}").parse().unwrap(), now.utc);
            engine.read(reader, &Vec::from_iter(tags.iter().map(tag)), now);
        }
        ["is", state] => {
            engine.advance(now);
            assert_eq!(
                format!("{:?}", engine.state(id)).to_lowercase(),
                *state,
                "at {milliseconds}"
            );
        }
        _ => panic!("no such command: {words:?}"),
    }
    assert!(engine.deadline(now).is_none_or(|deadline| deadline > elapsed));
}

/// The scenario as it really went.
fn run(scenario: &str) -> String {
    let (mut engine, mut defined, mut output) = (Engine::default(), None, String::new());
    for line in scenario.lines().filter(|line| !line.starts_with('>')) {
        output += &format!("{line}\n");
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] | ["#", ..] => {}
            ["reader", name, ref words @ ..] => engine.set_reader(name, Some(reader(words))),
            ["spec", ref words @ ..] => {
                let spec = Arc::new(spec(words));
                let histories =
                    Vec::from_iter(spec.reports.iter().map(|_| ReportHistory::default()));
                defined = Some((engine.define(spec.clone()), spec, histories));
            }
            [time, ref words @ ..] => {
                let (id, spec, histories) = defined.as_mut().unwrap();
                command(&mut engine, *id, time.parse().unwrap(), words);
                for (_, ended) in engine.take_ended() {
                    output += &format!("{}\n", describe(spec, histories, ended));
                }
            }
        }
    }
    output
}

#[test]
fn every_scenario_goes_as_it_is_written() {
    let files =
        Vec::from_iter(fs::read_dir("tests/scenarios").unwrap().map(|it| it.unwrap().path()));
    assert!(!files.is_empty());
    for file in files {
        let scenario = fs::read_to_string(&file).unwrap();
        let actual = run(&scenario);
        assert!(actual == scenario, "{} went like this:\n{actual}", file.display());
    }
}
