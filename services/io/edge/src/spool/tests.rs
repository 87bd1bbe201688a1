use tempfile::TempDir;

use super::*;

const OURS: Run = Uuid::from_u128(1);
const THEIRS: Run = Uuid::from_u128(2);

fn batch(number: u64) -> Batch {
    Batch { number, reads: 2, bytes: vec![number as u8; 78].into() }
}

fn open(folder: &TempDir, limit: u64) -> Spool {
    Spool::open(folder.path().into(), limit).unwrap()
}

fn ids(run: Run, numbers: impl IntoIterator<Item = u64>) -> Ids {
    Ids([(run, numbers.into_iter().collect())].into())
}

/// How many it took.
fn fill(spool: &mut Spool, run: Run, rank: u8, count: u64, elsewhere: &Holdings) -> u64 {
    let fits = |number: &u64| spool.add(run, rank, &batch(*number), elsewhere).unwrap().is_some();
    (0..count).take_while(fits).count() as u64
}

fn drain(spool: &mut Spool) -> Vec<Batch> {
    let mut all = Vec::new();
    while let Some((run, batches)) = spool.next(&Ids::default(), &[]).unwrap() {
        spool.free(&ids(run, batches.iter().map(|it| it.number))).unwrap();
        all.extend(batches);
    }
    all
}

fn size_on_disk(folder: &TempDir) -> u64 {
    fs::read_dir(folder).unwrap().map(|it| it.unwrap().metadata().unwrap().len()).sum()
}

/// What a spool of three batches gives after its one file has been changed.
fn after(damage: impl FnOnce(&mut Vec<u8>)) -> Vec<Batch> {
    let folder = TempDir::new().unwrap();
    let mut spool = open(&folder, 1 << 20);
    fill(&mut spool, OURS, 0, 3, &Holdings::new());
    let mut bytes = fs::read(spool.path(0)).unwrap();
    damage(&mut bytes);
    fs::write(spool.path(0), bytes).unwrap();
    let mut spool = open(&folder, 1 << 20);
    spool.add(OURS, 0, &batch(9), &Holdings::new()).unwrap();
    drain(&mut open(&folder, 1 << 20))
}

#[test]
fn a_file_that_is_torn_anywhere_keeps_every_earlier_batch() {
    for length in 0..=338_u64 {
        let whole = (0..length.saturating_sub(HEADER_BYTES) / 100).chain([9]);
        assert_eq!(after(|it| it.truncate(length as usize)), Vec::from_iter(whole.map(batch)));
    }
    assert_eq!(after(|it| it.extend([0; 4096])), [0, 1, 2, 9].map(batch));
}

#[test]
fn a_damaged_byte_costs_at_most_its_own_batch() {
    for at in 0..338_u64 {
        let hit = at.checked_sub(HEADER_BYTES).map(|at| at / 100);
        let rest = [0, 1, 2, 9].into_iter().filter(|number| Some(*number) != hit);
        assert_eq!(after(|it| it[at as usize] ^= 0x40), Vec::from_iter(rest.map(batch)));
    }
}

#[test]
fn a_newer_file_is_refused_untouched() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("0000000000.spool"), Header { run: OURS, rank: 0 }.encode(2))
        .unwrap();
    let error = Spool::open(folder.path().into(), 1000).err().unwrap();
    assert!(error.to_string().contains("newer") && size_on_disk(&folder) == HEADER_BYTES);
}

#[test]
fn it_stays_within_its_size_and_is_usable_again_once_delivered() {
    let folder = TempDir::new().unwrap();
    let mut spool = open(&folder, 10_000);
    let taken = fill(&mut spool, OURS, 0, 1000, &Holdings::new());
    assert!(taken > 85 && size_on_disk(&folder) <= 10_000);
    spool.free(&ids(OURS, (0..taken).step_by(2))).unwrap();
    assert_eq!(spool.usage().first_reads, taken / 2 * 2);
    assert_eq!(drain(&mut spool), Vec::from_iter((1..taken).step_by(2).map(batch)));
    assert_eq!(spool.usage().used, size_on_disk(&folder));
    assert!(fill(&mut spool, THEIRS, 0, 1000, &Holdings::new()) > 85);
}

#[test]
fn a_spare_copy_makes_way_only_while_an_earlier_one_exists() {
    let folder = TempDir::new().unwrap();
    let mut spool = open(&folder, 10_000);
    let spares = fill(&mut spool, THEIRS, 1, 1000, &Holdings::new());
    let held = |rank, count| Holdings::from([(rank, ids(THEIRS, 0..count))]);
    for not_earlier in [Holdings::new(), held(1, spares), held(2, spares)] {
        assert_eq!(fill(&mut spool, OURS, 0, 1000, &not_earlier), 0);
    }
    let ours = fill(&mut spool, OURS, 0, 1000, &held(0, 30));
    assert!((27..=30).contains(&ours), "{ours}");
    let in_order = (0..ours).chain(30..spares).map(batch);
    assert_eq!(drain(&mut spool), Vec::from_iter(in_order));
}
