//! The one way in which an entry takes effect: on a live node, on one that is catching up, in a
//! restore, and in a copy of some shards.

use crate::{
    command::{ApplyError, Commands, Target},
    entry::{Entry, Write},
    machine::{Definitions, Machine, ShardTables},
};

/// After an error the entry can be applied again.
pub(crate) async fn apply<M: Machine>(
    commands: &Commands<M>,
    mut target: Target<'_, M>,
    (entry, riding): (Entry<M::Change>, Vec<Write>),
) -> Result<(), ApplyError> {
    let position = target.entry.position;
    (target.shards.held.position, target.shards.appended) = (position, 0);
    target.definitions.iter_mut().for_each(|definitions| definitions.begin(position));
    match entry {
        Entry::Change(change) => target.change(change).await?,
        Entry::Records(writes) => {
            (0..).zip(writes).for_each(|(index, one)| write(&mut target, index, one));
        }
        Entry::Command(command) => {
            let definitions = target.definitions.as_deref_mut();
            let again = Target { entry: target.entry, definitions, shards: &mut *target.shards };
            commands.decider(&command.kind)?(again, command).await?;
        }
        Entry::Check(_) => {}
    }
    (0..).zip(riding).for_each(|(index, one)| write(&mut target, index, one));
    target.shards.tables.finish(position);
    Ok(())
}

fn write<M: Machine>(
    Target { definitions, shards, .. }: &mut Target<'_, M>,
    index: u32,
    write: Write,
) {
    if let Write::Put(shard_key, ..) | Write::Append(shard_key, ..) = &write {
        // An appended key must not depend on which of the entry's other shards are held.
        (shards.shard, shards.appended) = (shard_key.shard(shards.settings), index);
        if !shards.held.contains(shards.shard) {
            return;
        }
    }
    match (write, definitions) {
        (Write::Put(_, key, value), _) => shards.put(key, value),
        (Write::Append(_, prefix, value), _) => shards.append(prefix, value),
        (Write::Share(key, value), Some(all)) => all.share(key, value),
        (Write::Swap { key, old, new }, Some(all)) if all.shared(&key) == old => {
            all.share(key, new)
        }
        (Write::Share(..) | Write::Swap { .. }, _) => {}
    }
}
