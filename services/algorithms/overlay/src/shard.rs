use serde::{Deserialize, Serialize};

use crate::{Settings, hash::md5};

/// One of the T slots onto which types are hashed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Layer(pub u16);

/// The unit of placement: a fixed share of one layer. Shards are numbered layer by layer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Shard(pub u32);

impl Settings {
    /// The layer of a type, such as a product or a site.
    pub fn layer_of_type(&self, name: &[u8]) -> Layer {
        Layer((md5(name) % u64::from(self.slots)) as u16)
    }

    /// The shard of a layer that keeps a key.
    pub fn shard_in_layer(&self, layer: Layer, key: &[u8]) -> Shard {
        self.nth_shard(layer, md5(key))
    }

    /// The shard of a key that has no type, and so may fall in any layer.
    pub fn shard_anywhere(&self, key: &[u8]) -> Shard {
        Shard((md5(key) % u64::from(self.shard_count())) as u32)
    }

    /// A layer's shards, counted round and round.
    pub fn nth_shard(&self, layer: Layer, n: u64) -> Shard {
        let width = u32::from(self.shards_per_layer);
        Shard(u32::from(layer.0) * width + (n % u64::from(width)) as u32)
    }

    pub fn layer_of_shard(&self, shard: Shard) -> Layer {
        Layer((shard.0 / u32::from(self.shards_per_layer)) as u16)
    }

    pub fn shards_of(self, layer: Layer) -> impl Iterator<Item = Shard> {
        (0..self.shards_per_layer).map(move |n| self.nth_shard(layer, u64::from(n)))
    }

    pub fn all_shards(self) -> impl Iterator<Item = Shard> {
        (0..self.shard_count()).map(Shard)
    }

    pub fn all_layers(self) -> impl Iterator<Item = Layer> {
        (0..self.slots).map(Layer)
    }

    fn shard_count(&self) -> u32 {
        u32::from(self.slots) * u32::from(self.shards_per_layer)
    }
}
