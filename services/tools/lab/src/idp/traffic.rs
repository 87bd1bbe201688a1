//! Queries and writes on hosts that queue, whichever scheme places the objects.

use rand::{SeedableRng, rngs::StdRng};

use super::world::{HOSTS, World};
use crate::mean::Mean;

/// Section 7.1.3's threshold. A host can do a little more than that.
pub const HIGH_WATERMARK: f64 = 35.0;
const CAPACITY: f64 = 50.0;
/// A request is one unit of load, and so is the reading or writing of so many objects.
const OBJECTS_PER_UNIT: f64 = 20.0;
pub const WRITE_LOAD: f64 = 1.0 / OBJECTS_PER_UNIT;
const TIME_OUT: f64 = 8.0;

/// A query or a subquery, once it has been answered.
pub struct Visit {
    pub asker: usize,
    pub host: usize,
    pub object: usize,
    /// The host where the whole query came in.
    pub source: usize,
    pub is_subquery: bool,
    pub load: f64,
    pub took: f64,
}

/// Traffic is in the paper's object-seconds: objects sent, times the latency of their way.
pub trait Scheme {
    fn holds(&self, host: usize, object: usize) -> bool;
    fn choose(&mut self, asker: usize, object: usize, random: &mut StdRng) -> usize;
    fn latency(&self, from: usize, to: usize) -> f64;
    fn note(&mut self, visit: &Visit);
    /// Gives the replicas, and the traffic.
    fn write(&mut self, object: usize, source: usize) -> (Vec<usize>, f64);
    /// Once a second. Gives the traffic of what it moves.
    fn adapt(&mut self) -> f64;
}

#[derive(Default)]
pub struct Second {
    pub response: Mean,
    pub time_outs: Mean,
    pub traffic: f64,
}

pub struct Network<'a, S> {
    pub scheme: S,
    /// How often each host reports on itself.
    pub seconds_between_writes: usize,
    world: &'a World,
    /// The load that waits at each host, and that which has come in this second.
    queues: Vec<[f64; 2]>,
    /// Apart, so that every scheme gets the same queries.
    random: [StdRng; 2],
    now: usize,
    traffic: f64,
}

impl<'a, S: Scheme> Network<'a, S> {
    pub fn new(world: &'a World, scheme: S, seed: u64) -> Self {
        let random = [seed, !seed].map(StdRng::seed_from_u64);
        Self {
            scheme,
            seconds_between_writes: 30,
            world,
            queues: vec![[0.0; 2]; HOSTS],
            random,
            now: 0,
            traffic: 0.0,
        }
    }

    /// `query` gives an object and who asks about it.
    pub fn second(
        &mut self,
        queries: usize,
        query: impl Fn(&mut StdRng) -> (usize, usize),
    ) -> Second {
        let mut second = Second::default();
        for _ in 0..queries {
            let (object, source) = query(&mut self.random[0]);
            let took = self.ask(source, object, source, false);
            second.response.add(took.min(TIME_OUT));
            second.time_outs.add(u8::from(took >= TIME_OUT));
        }
        for leaf in self.world.levels[4]
            .iter()
            .skip(self.now % self.seconds_between_writes)
            .step_by(self.seconds_between_writes)
        {
            let (replicas, traffic) = self.scheme.write(*leaf, self.world.objects[*leaf].hosts[0]);
            replicas.into_iter().for_each(|host| self.queues[host][1] += WRITE_LOAD);
            self.traffic += traffic;
        }
        // What has waited past its time-out is thrown away.
        for [waiting, new] in &mut self.queues {
            *waiting = (*waiting + std::mem::take(new) - CAPACITY).clamp(0.0, TIME_OUT * CAPACITY);
        }
        self.now += 1;
        Second { traffic: std::mem::take(&mut self.traffic) + self.scheme.adapt(), ..second }
    }

    fn ask(&mut self, asker: usize, object: usize, source: usize, is_subquery: bool) -> f64 {
        let host = self.scheme.choose(asker, object, &mut self.random[1]);
        let (mut own, mut read, mut longest) = (vec![object], 0.0, 0.0_f64);
        while let Some(next) = own.pop() {
            read += 1.0;
            for child in &self.world.objects[next].children {
                if self.scheme.holds(host, *child) {
                    own.push(*child);
                } else {
                    longest = longest.max(self.ask(host, *child, source, true));
                }
            }
        }
        let (load, latency) = (1.0 + read / OBJECTS_PER_UNIT, self.scheme.latency(asker, host));
        self.queues[host][1] += load;
        let took = 2.0 * latency + (self.queues[host][0] + load) / CAPACITY + longest;
        self.traffic += latency * self.world.objects[object].size as f64;
        self.scheme.note(&Visit { asker, host, object, source, is_subquery, load, took });
        took
    }
}
