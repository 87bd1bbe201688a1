//! One tag, on a made-up clock, with a sweep every quarter of a second.
#![cfg(test)]

use std::time::Duration;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use stock::{Extra, Timestamp};
use stockmesh_readers::{LiveRead, Locator, Spot};

/// Milliseconds, the place (`exit` departs), and the RSSI.
type Read = (i64, &'static str, Option<f32>);

/// When the journal learnt of each change of place, and how many sightings it got in all.
fn run(reads: Vec<Read>, timeout: Option<u64>) -> (Vec<(i64, String)>, usize) {
    run_delayed(reads, timeout, |(time, ..)| *time)
}

/// As [`run`], with each read arriving when `arrival` says.
fn run_delayed(
    mut reads: Vec<Read>,
    timeout: Option<u64>,
    arrival: impl Fn(&Read) -> i64,
) -> (Vec<(i64, String)>, usize) {
    reads.sort_by_key(|read| (arrival(read), read.0));
    let (mut locator, mut journal, mut moves) =
        (Locator::default(), Vec::new(), Vec::<(i64, String)>::new());
    let mut reads = reads.into_iter().peekable();
    for time in 0..120_000 {
        let now = Duration::from_millis(time as u64);
        while let Some((at, place, rssi)) = reads.next_if(|read| arrival(read) == time) {
            let spot = if place == "exit" { Spot::Exit } else { Spot::At(place.parse().unwrap()) };
            let (epc, at) = ("BEEF".parse().unwrap(), Timestamp(at * 1000));
            locator.observe(
                LiveRead { epc, at, reader: place.into(), spot, rssi, extra: None },
                now,
                &mut journal,
            );
        }
        if time % 250 == 0 {
            let unseen = |reader: &str, heard| {
                Some(now >= heard + Duration::from_secs(timeout.filter(|_| reader == "a")?))
            };
            locator.sweep(now, unseen, &mut journal);
        }
        let Some(latest) = journal.iter().max_by_key(|sighting| sighting.at) else { continue };
        let place = latest.location.as_ref().map_or("gone".into(), ToString::to_string);
        if moves.last().is_none_or(|(_, last)| *last != place) {
            moves.push((time, place));
        }
    }
    (moves, journal.len())
}

fn every(
    step: usize,
    span: std::ops::Range<i64>,
    place: &'static str,
    rssi: Option<f32>,
) -> Vec<Read> {
    span.step_by(step).map(|time| (time, place, rssi)).collect()
}

fn places(reads: Vec<Read>) -> Vec<String> {
    run(reads, None).0.into_iter().map(|(_, place)| place).collect()
}

#[test]
fn a_slightly_stronger_antenna_does_not_move_it_and_a_much_stronger_does_once() {
    let start = vec![(0, "a", Some(-60.0)), (100, "b", Some(-58.0)), (200, "b", Some(-57.0))];
    assert_eq!(places(start.clone()), ["a"]);
    let later = [every(100, 500..9000, "b", Some(-50.0)), every(100, 550..9000, "a", Some(-60.0))];
    let (moves, _) = run([start, later.concat()].concat(), None);
    assert!(matches!(&moves[..], [_, (500..3500, place)] if place == "b"), "{moves:?}");
}

#[test]
fn two_antennas_that_both_see_it_do_not_make_it_flap() {
    for seed in 0..20 {
        let mut random = StdRng::seed_from_u64(seed);
        let read = |step: i64| {
            let rssi = (seed % 2 == 0).then(|| random.random_range(-64.0..-56.0));
            (step * 50, if random.random_bool(0.5) { "a" } else { "b" }, rssi)
        };
        let (moves, journalled) = run((0..1200).map(read).collect(), None);
        assert!(moves.len() == 1 && journalled <= 9, "{moves:?}, in {journalled} sightings");
    }
}

#[test]
fn readers_that_take_slow_turns_move_it_there_and_back_only_once() {
    let reads = [every(5000, 0..100_000, "a", None), every(5000, 2500..100_000, "b", None)];
    assert_eq!(places(reads.concat()), ["a", "b", "a"]);
}

#[test]
fn readers_that_post_long_batches_by_turns_do_not_make_it_flap() {
    for (period, offset) in [(12_000, 0), (30_000, 0), (5000, 2500), (12_000, 3000)] {
        let reads =
            [every(200, 0..110_000, "a", Some(-45.0)), every(200, 100..110_000, "b", Some(-75.0))];
        let arrival = |&(time, place, _): &Read| {
            let shift = if place == "b" { offset } else { 0 };
            let batch = (time + period - shift) / period;
            batch * period + shift + i64::from((batch % 2 == 0) == (place == "a"))
        };
        let (moves, _) = run_delayed(reads.concat(), None, arrival);
        assert!(moves.len() <= 2 && moves.last().unwrap().1 == "a", "{period}: {moves:?}");
    }
}

#[test]
fn a_timeout_gives_way_to_a_place_that_read_it_later() {
    let (moves, _) = run(vec![(0, "a", None), (800, "b", None)], Some(3));
    assert_eq!(moves, [(0, "a".into()), (4000, "b".into())]);
}

#[test]
fn a_tag_that_came_back_and_stayed_moves_promptly_again() {
    let stays = [(0..5000, "a"), (5000..9000, "b"), (9000..30_000, "a"), (30_000..40_000, "b")];
    let (moves, _) = run(stays.map(|(span, place)| every(100, span, place, None)).concat(), None);
    assert!(matches!(moves[..], [_, _, _, (30_000..=33_000, _)]), "{moves:?}");
}

#[test]
fn a_real_move_shows_within_three_seconds() {
    for rssi in [None, Some(-75.0)] {
        for end in [6200, 20_000] {
            let reads = [every(100, 0..5000, "a", Some(-50.0)), every(100, 5000..end, "b", rssi)];
            let (moves, _) = run(reads.concat(), None);
            assert!(matches!(&moves[..], [_, (5000..=8250, place)] if place == "b"), "{moves:?}");
        }
    }
}

#[test]
fn a_first_read_and_one_after_ten_silent_seconds_place_it_at_once() {
    let (moves, _) = run(vec![(7, "a", Some(-40.0)), (10_007, "b", Some(-80.0))], None);
    assert_eq!(moves, [(7, "a".into()), (10_007, "b".into())]);
}

#[test]
fn an_exit_departs_it_at_once_though_the_shelf_still_reads_it() {
    let reads =
        [every(100, 0..6000, "a", Some(-40.0)), every(100, 3050..6000, "exit", Some(-70.0))];
    assert_eq!(run(reads.concat(), None).0, [(0, "a".into()), (3050, "gone".into())]);
}

#[test]
fn silence_removes_it_only_under_a_timeout() {
    assert_eq!(places(every(100, 0..1001, "a", None)), ["a"]);
    assert_eq!(run(every(100, 0..1001, "a", None), Some(30)).0[1], (31_000, "gone".into()));
}

#[test]
fn a_new_lot_or_expiry_is_journalled_once_wherever_it_was_read() {
    let (mut locator, mut journal) = (Locator::default(), Vec::new());
    let reads = [
        ("a", Some("L1"), None),
        ("a", None, None),
        ("a", Some("L1"), None),
        ("a", Some("L2"), None),
        ("b", None, Some("2027-03-31")),
        ("a", None, None),
    ];
    for (time, (place, lot, day)) in (0..).zip(reads) {
        let expires = day.map(|day: &str| day.parse().unwrap());
        let read = LiveRead {
            epc: "BEEF".parse().unwrap(),
            at: Timestamp(time),
            reader: place.into(),
            spot: Spot::At(place.parse().unwrap()),
            rssi: None,
            extra: Some(Box::new(Extra { lot: lot.map(Into::into), expires, ..Extra::default() }))
                .filter(|_| lot.or(day).is_some()),
        };
        // As it reaches the locator from another node.
        let read = rmp_serde::from_slice(&rmp_serde::to_vec_named(&read).unwrap()).unwrap();
        locator.observe(read, Duration::ZERO, &mut journal);
    }
    locator.flush(Duration::ZERO, &mut journal);
    let told = journal.into_iter().map(|sighting| {
        let Extra { lot, expires, .. } = *sighting.extra.unwrap_or_default();
        let label = lot.or(expires.map(|day| day.to_string())).unwrap_or_default();
        format!("{} {label}", sighting.location.unwrap())
    });
    assert_eq!(Vec::from_iter(told), ["a L1", "a L2", "a 2027-03-31", "a "]);
}
