//! Which layer and shard each kind of stock data lives in. Stored data depends on these rules.

use epc::{Gtin, Identity};
use foldhash::HashMap;
use overlay::{Layer, Settings, Shard};

const MAX_REMEMBERED_LAYERS: usize = 100_000;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement(pub Settings);

impl Placement {
    pub fn product_layer(self, gtin: Gtin) -> Layer {
        self.0.layer_of_type(format!("product:{gtin}").as_bytes())
    }

    pub fn site_layer(self, site: &str) -> Layer {
        self.0.layer_of_type(format!("site:{site}").as_bytes())
    }

    /// It has the product's untagged balances too.
    pub fn price_shard(self, gtin: Gtin) -> Shard {
        self.0.shard_in_layer(self.product_layer(gtin), &Identity::key_prefix(gtin))
    }

    /// The shard whose searches find an attachment. Its bytes are kept by the ring.
    pub fn attachment_shard(self, name: &str) -> Shard {
        self.0.shard_anywhere(name.as_bytes())
    }

    /// The shard that alone decides where an item is.
    pub fn home(self, identity: &Identity) -> Shard {
        self.home_of_key(identity.gtin().map(|gtin| self.product_layer(gtin)), &identity.key())
    }

    /// As [`Self::home`], for a caller that has the key and an SGTIN's layer at hand.
    fn home_of_key(self, product_layer: Option<Layer>, key: &[u8]) -> Shard {
        match product_layer {
            Some(layer) => self.0.shard_in_layer(layer, key),
            None => self.0.shard_anywhere(key),
        }
    }

    /// The shard of a site's or a product's layer that receives one home's tallies.
    pub fn mirror_shard(self, layer: Layer, home: Shard) -> Shard {
        self.0.nth_shard(layer, u64::from(home.0))
    }
}

/// Finds the homes of many items, without hashing each one's GTIN again.
pub(crate) struct HomeFinder {
    pub placement: Placement,
    layers: HashMap<Gtin, Layer>,
    key: Vec<u8>,
}

impl HomeFinder {
    pub fn new(placement: Placement) -> Self {
        Self { placement, layers: HashMap::default(), key: Vec::new() }
    }

    pub fn find(&mut self, identity: &Identity) -> Shard {
        if self.layers.len() >= MAX_REMEMBERED_LAYERS {
            self.layers.clear();
        }
        let layer = identity.gtin().map(|gtin| {
            *self.layers.entry(gtin).or_insert_with(|| self.placement.product_layer(gtin))
        });
        self.key.clear();
        identity.write_key(&mut self.key);
        self.placement.home_of_key(layer, &self.key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Worked out with Python's hashlib. If this fails, stored items would be lost to their homes.
    #[test]
    fn placement_1_keeps_its_homes() {
        let placement = Placement(Settings::with_replicas(1));
        let home = |epc: &str| placement.home(&epc.parse::<epc::Epc>().unwrap().identity);
        assert_eq!(home("3034257BF40C0E4000000007"), Shard(2393));
        assert_eq!(home("E2801191A5030065F26CCBFF"), Shard(2446));
        assert_eq!(placement.price_shard("00614141123452".parse().unwrap()), Shard(2394));
        assert_eq!(placement.site_layer("paris"), Layer(362));
    }
}
