//! A region's parking spaces, with a plain model of which are free.

use std::fmt::Write;

use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::json;

/// Neighbourhoods in a city, blocks in a neighbourhood, and spaces in a block.
const SHAPE: [usize; 3] = [20, 20, 50];
pub const NEIGHBOURHOOD: usize = SHAPE[1] * SHAPE[2];

#[derive(Clone)]
pub struct Spaces {
    is_free: Vec<bool>,
    seed: u64,
}

/// The same updates for each of the two.
pub struct Batch {
    pub json: String,
    pub xquery: String,
}

fn ids(space: usize) -> [usize; 4] {
    let block = space / SHAPE[2];
    [
        space / NEIGHBOURHOOD / SHAPE[0],
        space / NEIGHBOURHOOD % SHAPE[0],
        block % SHAPE[1],
        space % SHAPE[2],
    ]
}

fn path(city: usize, neighbourhood: usize) -> String {
    format!("/region/state[@id='0']/city[@id='{city}']/neighborhood[@id='{neighbourhood}']")
}

fn word(is_free: bool) -> &'static str {
    if is_free { "yes" } else { "no" }
}

impl Spaces {
    pub fn new(neighbourhoods: usize) -> Self {
        let mut random = StdRng::seed_from_u64(0);
        Self {
            is_free: (0..neighbourhoods * NEIGHBOURHOOD).map(|_| random.random_bool(0.3)).collect(),
            seed: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.is_free.len()
    }

    pub fn free(&self) -> usize {
        self.is_free.iter().filter(|it| **it).count()
    }

    /// A path to one, and its free spaces.
    pub fn neighbourhood(&self, number: usize) -> (String, usize) {
        let start = number * NEIGHBOURHOOD % self.len();
        let [city, neighbourhood, ..] = ids(start);
        (
            path(city, neighbourhood),
            self.is_free[start..start + NEIGHBOURHOOD].iter().filter(|it| **it).count(),
        )
    }

    pub fn state(&self, id: usize) -> String {
        fn level(xml: &mut String, spaces: &[bool], levels: &[(&str, usize)]) {
            let [(name, size), rest @ ..] = levels else {
                return xml.extend(["<available>", word(spaces[0]), "</available>"]);
            };
            for (id, part) in spaces.chunks(*size).enumerate() {
                write!(xml, "<{name} id=\"{id}\">").ok();
                level(xml, part, rest);
                xml.extend(["</", name, ">"]);
            }
        }
        let mut xml = format!("<state id=\"{id}\">");
        let levels = [
            ("city", SHAPE[0] * NEIGHBOURHOOD),
            ("neighborhood", NEIGHBOURHOOD),
            ("block", SHAPE[2]),
            ("space", 1),
        ];
        level(&mut xml, &self.is_free, &levels);
        xml + "</state>"
    }

    /// Turns so many different spaces, anywhere, to what they are not.
    pub fn flip(&mut self, count: usize) -> Batch {
        self.seed += 1;
        let (mut updates, mut rows) = (Vec::new(), Vec::new());
        for index in
            rand::seq::index::sample(&mut StdRng::seed_from_u64(self.seed), self.len(), count)
        {
            self.is_free[index] ^= true;
            let ([city, neighbourhood, block, space], value) =
                (ids(index), word(self.is_free[index]));
            let start = path(city, neighbourhood);
            updates.push(json!({"path": format!("{start}/block[@id='{block}']/space[@id='{space}']/available"), "value": value}));
            rows.push(format!("{city} {neighbourhood} {block} {space} {value}"));
        }
        let xquery = format!(
            "for $row in tokenize('{}', ',') let $it := tokenize($row) \
             let $city := $it[1], $neighborhood := $it[2], $block := $it[3], $space := $it[4] \
             return replace value of node /region/state[@id='0']/city[@id=$city]\
             /neighborhood[@id=$neighborhood]/block[@id=$block]/space[@id=$space]/available/text() with $it[5]",
            rows.join(",")
        );
        Batch { json: json!({"updates": updates}).to_string(), xquery }
    }
}
