//! What is kept of the nodes that a plan selects. It is added up on the way back.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    Limit, MAX_RESULT_BYTES, NoTarget, Target,
    budget::MAX_RESULT_NODES,
    evaluate::Evaluator,
    node::{Item, Node},
    number_of,
};
use crate::{
    Micros, Point, Sum, Text,
    sensing::{Period, Periods, Resolution, Summary},
    tree::{Address, Attribute},
};

/// Whichever it is, the nodes are counted too.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Fold {
    Count,
    Sum,
    /// The string-value of the first.
    First,
    /// Each as it is shown in an answer.
    Nodes,
    /// The first, as something to update.
    Target,
    /// So many of the first elements.
    List(usize),
    /// So many of the nearest, by the `lat` and `lon` of each or of its nearest ancestor.
    Nearest(usize, Point),
    /// Of sensors, at that time.
    Summaries(Micros),
    History(Resolution),
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Harvest {
    pub count: u64,
    pub sum: Sum,
    pub texts: Vec<String>,
    bytes: usize,
    pub target: Option<Result<Target, NoTarget>>,
    pub hits: Vec<Hit>,
    pub summaries: BTreeMap<Text, Summary>,
    pub periods: Periods,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hit {
    pub address: Address,
    pub attributes: Vec<Attribute>,
    /// Infinite if it has no coordinates, or none were asked for.
    pub metres: f64,
}

impl Harvest {
    /// Whether a count and a sum are all that it needs of further nodes.
    pub(super) fn is_sated(&self, fold: Fold) -> bool {
        match fold {
            Fold::Count | Fold::Sum => true,
            Fold::First => !self.texts.is_empty(),
            Fold::Target => self.target.is_some(),
            Fold::List(limit) => self.hits.len() >= limit,
            Fold::Nodes | Fold::Nearest(..) | Fold::Summaries(_) | Fold::History(_) => false,
        }
    }

    /// Keeps more of a node than that it was counted.
    pub(super) fn take<'a>(
        &mut self,
        fold: Fold,
        node: &Node<'a>,
        evaluator: &Evaluator<'a>,
    ) -> Result<(), Limit> {
        // An attribute stands for its element.
        let element = node.lineage().find_map(|node| node.item().element());
        let unit = || Text::from(element.and_then(|it| it.value_of("unit")).unwrap_or_default());
        let hit = |metres| Hit {
            address: node.address(),
            attributes: element.map_or(Vec::new(), |it| it.attributes.to_vec()),
            metres,
        };
        match fold {
            Fold::Count => {}
            Fold::Sum => self.sum.add(number_of(&evaluator.text(node)?)),
            Fold::First => self.push_text(evaluator.text(node)?.into()),
            Fold::Nodes => self.push_text(evaluator.shown(node)?),
            Fold::Target => self.target = Some(Target::of(node)),
            Fold::List(_) => self.hits.push(hit(f64::INFINITY)),
            Fold::Nearest(limit, point) => {
                self.hits.push(hit(
                    place_of(node, evaluator).map_or(f64::INFINITY, |it| it.metres_to(point))
                ));
                if self.hits.len() > 2 * limit {
                    self.trim(fold);
                }
            }
            Fold::Summaries(now) => {
                if let Some(summary) = element.and_then(|sensor| Summary::of(sensor, now)) {
                    self.summaries.entry(unit()).or_default().absorb(summary);
                }
            }
            Fold::History(resolution) => {
                let history = element.and_then(|sensor| sensor.history.as_ref());
                let periods = history.map_or(&[][..], |it| it.periods(resolution));
                evaluator.budget.spend(periods.len())?;
                self.add_periods(periods.iter().map(|(start, period)| ((unit(), *start), *period)));
            }
        }
        self.check()
    }

    /// Adds what comes after it in the document.
    pub fn absorb(&mut self, fold: Fold, mut other: Self) -> Result<(), Limit> {
        (self.count, self.bytes) = (self.count + other.count, self.bytes + other.bytes);
        self.sum.absorb(&other.sum);
        self.texts.append(&mut other.texts);
        self.target = self.target.take().or(other.target);
        self.hits.append(&mut other.hits);
        for (unit, summary) in other.summaries {
            self.summaries.entry(unit).or_default().absorb(summary);
        }
        self.add_periods(other.periods.into_iter());
        self.trim(fold);
        self.check()
    }

    fn push_text(&mut self, text: String) {
        self.bytes += text.len();
        self.texts.push(text);
    }

    fn add_periods(&mut self, periods: impl Iterator<Item = ((Text, Micros), Period)>) {
        for (key, period) in periods {
            self.periods.entry(key).and_modify(|own| own.absorb(period)).or_insert(period);
        }
    }

    fn trim(&mut self, fold: Fold) {
        match fold {
            Fold::First => {
                self.texts.truncate(1);
                self.bytes = self.texts.first().map_or(0, String::len);
            }
            Fold::List(limit) => self.hits.truncate(limit),
            Fold::Nearest(limit, _) => {
                self.hits.sort_by(|a, b| a.metres.total_cmp(&b.metres));
                self.hits.truncate(limit);
            }
            _ => {}
        }
    }

    fn check(&self) -> Result<(), Limit> {
        let rows = self.texts.len() + self.periods.len();
        if rows > MAX_RESULT_NODES || self.bytes > MAX_RESULT_BYTES {
            Err(Limit::Result)
        } else {
            Ok(())
        }
    }
}

fn place_of<'a>(node: &Node<'a>, evaluator: &Evaluator<'a>) -> Option<Point> {
    node.lineage().find_map(|node| {
        let Item::Element(element) = node.item() else { return None };
        evaluator.need(node);
        let [lat, lon] =
            ["lat", "lon"].map(|name| element.value_of(name).map_or(f64::NAN, number_of));
        (lat.is_finite() && lon.is_finite()).then(|| Point::at(lat, lon))
    })
}
