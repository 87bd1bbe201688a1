//! Random XPath, most of which finds something.

use rand::{RngExt, rngs::StdRng, seq::IndexedRandom};

use crate::model::{Model, NAMES, VALUES};

const DOWNWARD: [&str; 8] = ["", "", "", "", "descendant::", "descendant-or-self::", "self::", "/"];
const OTHERS: [&str; 7] = [
    "parent::",
    "ancestor::",
    "ancestor-or-self::",
    "following::",
    "preceding::",
    "following-sibling::",
    "preceding-sibling::",
];
const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

pub struct Grammar<'a>(pub &'a Model, pub &'a mut StdRng);

impl Grammar<'_> {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices.choose(self.1).unwrap().to_string()
    }

    pub fn query(&mut self) -> String {
        let (path, comparison, value) = (self.path(), self.pick(&COMPARISONS), self.value());
        match self.1.random_range(0..14) {
            0..3 => format!("count({path})"),
            3 => format!("sum({path}/@v) div 2"),
            4 => format!(
                "{}({path})",
                self.pick(&["string", "boolean", "name", "sum", "string-length"])
            ),
            5 => format!("{path} {comparison} {value}"),
            6 => format!("{} {comparison} {path}", [value, self.path()].choose(self.1).unwrap()),
            7 => format!("{path} | {}", self.path()),
            8 => format!("({path})[{}]", self.predicate(1)),
            9 => format!("//*[@v {comparison} count({path})]/@v"),
            _ => path,
        }
    }

    fn value(&mut self) -> String {
        let value = self.pick(&VALUES);
        if value.parse::<f64>().is_ok() && self.1.random() { value } else { format!("'{value}'") }
    }

    fn path(&mut self) -> String {
        let start = self.0.path_to(*self.0.select("//*").choose(self.1).unwrap());
        let kept = start.split('/').take(self.1.random_range(1..5));
        let start = Vec::from_iter(kept).join("/");
        format!("{start}/{}{}", if start.is_empty() { "/" } else { "" }, self.steps(2))
            .replace("///", "//")
    }

    fn steps(&mut self, depth: u32) -> String {
        let mut steps = Vec::from_iter((0..self.1.random_range(1..3)).map(|_| self.step(depth)));
        steps.extend(
            self.1.random_bool(0.25).then(|| self.pick(&["@v", "@id", "@*", "@*[2]", "text()"])),
        );
        steps.join("/")
    }

    fn step(&mut self, depth: u32) -> String {
        let axes = if self.1.random_bool(0.15) { &OTHERS[..] } else { &DOWNWARD };
        let tests = if self.1.random_bool(0.4) { &NAMES[..] } else { &["*", "*", "*", "node()"] };
        let count = if depth == 0 { 0 } else { [0, 0, 1, 1, 2][self.1.random_range(0..5)] };
        let predicates: String =
            (0..count).map(|_| format!("[{}]", self.predicate(depth - 1))).collect();
        self.pick(axes) + &self.pick(tests) + &predicates
    }

    fn predicate(&mut self, depth: u32) -> String {
        let (comparison, value, number) =
            (self.pick(&COMPARISONS), self.value(), self.1.random_range(0..3));
        match self.1.random_range(0..9) {
            0 | 1 => format!("@id='{number}'"),
            2 => self.pick(&["1", "2", "last()", "position() > 1", "position() != last()"]),
            3 => format!("{} {comparison} {value}", self.pick(&["@v", "@v", "a", "."])),
            4 => format!("count(./{}) {comparison} {number}", self.steps(depth)),
            5 => format!("not(./{}) or @v", self.steps(depth)),
            6 => format!("./{} {comparison} {value}", self.steps(depth)),
            _ => format!("./{}", self.steps(depth)),
        }
    }
}
